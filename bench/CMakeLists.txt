find_package(benchmark REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS library/*.cpp)
add_executable(library_bench ${sources})
target_include_directories(library_bench PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(library_bench PRIVATE weir_internals benchmark::benchmark_main)
set_target_properties(library_bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
