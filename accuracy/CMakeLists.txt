# One program for each measurement. Each prints a table of tab-separated values.
add_custom_target(weir_accuracy)
foreach(name counts limiter sample saved_size stream top word_counts word_distinct)
  add_executable(measure_${name} measure/${name}.cpp)
  target_include_directories(measure_${name} PRIVATE . ${PROJECT_SOURCE_DIR}/tests)
  target_link_libraries(measure_${name} PRIVATE weir_internals)
  add_dependencies(weir_accuracy measure_${name})
endforeach()
