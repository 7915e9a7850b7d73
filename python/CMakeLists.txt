# The extension module, and what CMake adds to the Python package: the component "python".
find_package(Python 3.11 COMPONENTS Interpreter Development.Module)
if(NOT Python_FOUND)
  weir_missing(python-dev "Python 3.11 or later with its headers")
endif()
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

# These files only declare functions to Python. nanobind keeps them small, which halves their time
# to compile.
nanobind_add_module(weir_python NB_SUPPRESS_WARNINGS src/distinct_sketches.cpp
                    src/frequency_sketches.cpp src/live.cpp src/module.cpp src/questions.cpp
                    src/range_sketch.cpp)
set_target_properties(weir_python PROPERTIES OUTPUT_NAME _core)

# These read keys and answers, and are compiled for speed.
add_library(weir_python_keys OBJECT src/feed.cpp src/objects.cpp src/key_source.cpp
            src/frame_input.cpp src/fetched_bytes.cpp src/answer.cpp src/job.cpp)
target_link_libraries(weir_python_keys PUBLIC weir_engine nanobind-static)
target_link_libraries(weir_python PRIVATE weir_python_keys)
set_target_properties(weir_python weir_python_keys PROPERTIES UNITY_BUILD ${WEIR_UNITY})

install(TARGETS weir DESTINATION weir/bin COMPONENT python EXCLUDE_FROM_ALL)
install(TARGETS weir_python DESTINATION weir COMPONENT python EXCLUDE_FROM_ALL)

if(WEIR_BENCHMARKS)
  add_library(cpp_batch MODULE bench/cpp_batch.cpp)
  target_link_libraries(cpp_batch PRIVATE weir::weir)
endif()
