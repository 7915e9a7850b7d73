find_package(benchmark 1.7 QUIET)
if(NOT benchmark_FOUND)
  weir_missing(benchmark "Google Benchmark 1.7 or later")
endif()

file(GLOB sources CONFIGURE_DEPENDS library/*.cpp)
add_executable(library_bench ${sources})
target_include_directories(library_bench PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(library_bench PRIVATE weir_internals benchmark::benchmark_main)
set_target_properties(library_bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_executable(live_bench live/main.cpp)
target_include_directories(live_bench PRIVATE ${PROJECT_SOURCE_DIR}/tests)
# The shared library comes first, so that calls to C go through it.
target_link_libraries(live_bench PRIVATE weir::c weir::weir)
set_target_properties(live_bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
