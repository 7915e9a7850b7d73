find_package(GTest REQUIRED)

add_custom_target(weir_tests)

# One test program for each folder of C++ tests.
function(weir_test_program folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  add_executable(${folder}_tests ${sources})
  target_include_directories(${folder}_tests PRIVATE .)
  target_compile_definitions(${folder}_tests PRIVATE WEIR_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  # Tests take longer to compile than to run.
  target_compile_options(${folder}_tests PRIVATE -O1)
  target_link_libraries(${folder}_tests PRIVATE ${ARGN} GTest::gtest_main)
  add_test(NAME ${folder} COMMAND ${folder}_tests --gtest_brief=1)
  add_dependencies(weir_tests ${folder}_tests)
endfunction()

weir_test_program(library weir_internals)
