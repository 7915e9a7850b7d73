# The extension module, and what CMake adds to the Python package: the component "python".
find_package(Python 3.11 COMPONENTS Interpreter Development.Module)
if(NOT Python_FOUND)
  weir_missing("Python 3.11 or later with its headers")
endif()
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS src/*.cpp)
nanobind_add_module(weir_python NOMINSIZE NB_SUPPRESS_WARNINGS ${sources})
set_target_properties(weir_python PROPERTIES OUTPUT_NAME _core)
target_link_libraries(weir_python PRIVATE weir_jobs)
# These files only declare functions to Python, and compile in half the time when kept small.
set_source_files_properties(src/distinct_sketches.cpp src/frequency_sketches.cpp src/module.cpp
                            src/questions.cpp src/range_sketch.cpp PROPERTIES COMPILE_OPTIONS -Os)

install(TARGETS weir DESTINATION weir/bin COMPONENT python EXCLUDE_FROM_ALL)
install(TARGETS weir_python DESTINATION weir COMPONENT python EXCLUDE_FROM_ALL)

if(WEIR_BENCHMARKS)
  add_library(cpp_batch MODULE bench/cpp_batch.cpp)
  target_link_libraries(cpp_batch PRIVATE weir::weir)
endif()
