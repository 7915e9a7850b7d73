set(WEIR_GTEST_SOURCE "" CACHE PATH "GoogleTest's source, to build in place of an installed copy")
if(WEIR_GTEST_SOURCE)
  add_subdirectory(${WEIR_GTEST_SOURCE} googletest EXCLUDE_FROM_ALL)
else()
  find_package(GTest REQUIRED)
endif()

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

# The example in docs/library.md must compile against the public headers and print what it shows.
set(page ${PROJECT_SOURCE_DIR}/docs/library.md)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${page})
file(READ ${page} text)
if(NOT text MATCHES "```cpp\n([^`]+)```\n+```text\n([^`]+)```")
  message(FATAL_ERROR "${page} has no example followed by its output")
endif()
set(example "${CMAKE_MATCH_1}")
string(REGEX REPLACE "[][().+*?^$|]" "\\\\\\0" output "${CMAKE_MATCH_2}")
file(CONFIGURE OUTPUT library_example.cpp CONTENT "@example@" @ONLY)
add_executable(library_example ${CMAKE_CURRENT_BINARY_DIR}/library_example.cpp)
target_link_libraries(library_example PRIVATE weir::weir)
add_test(NAME library_example COMMAND library_example)
set_tests_properties(library_example PROPERTIES PASS_REGULAR_EXPRESSION "^${output}$")
add_dependencies(weir_tests library_example)
