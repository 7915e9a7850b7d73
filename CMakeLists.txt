cmake_minimum_required(VERSION 3.22)
project(weir VERSION 0.3.0 LANGUAGES CXX
        DESCRIPTION "Distinct counts, frequencies, top keys and ranges of streams, with error bounds")

option(WEIR_PROGRAM "Build the weir program" ${PROJECT_IS_TOP_LEVEL})
option(WEIR_TESTS "Build the C++ tests" OFF)
option(WEIR_BENCHMARKS "Build the benchmarks" OFF)
option(WEIR_FUZZERS "Build the libFuzzer targets, with Clang" OFF)
option(WEIR_PYTHON "Build the Python extension" OFF)
option(WEIR_UNITY "Compile each folder as one unit: quicker from scratch, slower after an edit" OFF)
set(WEIR_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
include(GNUInstallDirs)

# Contraction into fused multiply-adds would make estimates differ between processors.
add_compile_options(-Wall -Wextra -Wno-missing-field-initializers -ffp-contract=off)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # GCC 12 sees overlaps that cannot happen inside std::string.
  add_compile_options(-Wno-restrict)
endif()
if(WEIR_SANITIZE)
  add_compile_options(-fsanitize=${WEIR_SANITIZE} -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${WEIR_SANITIZE})
  # At -Og, GCC 12 cannot inline what xxHash 0.8.1 says that it must.
  add_compile_definitions(XXH_NO_INLINE_HINTS=1)
endif()

# Adds the sources in the given folders of src/ to a target. With WEIR_UNITY each folder
# compiles as one unit, in a third of the time. Not so the kernels, which include themselves once
# for each instruction set, nor the foreign formats, which give the same names different values.
function(weir_add_folders target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${WEIR_UNITY} UNITY_BUILD_MODE GROUP)
  foreach(folder IN LISTS ARGN)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/${folder}/*.cpp)
    target_sources(${target} PRIVATE ${sources})
    if(NOT folder MATCHES "kernels|foreign")
      string(MAKE_C_IDENTIFIER ${folder} group)
      set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${group})
    endif()
  endforeach()
endfunction()

include(cmake/Require.cmake)
find_package(Threads REQUIRED)
weir_require(highway 1.0.3 hwy/highway.h "HWY_MAJOR * 10000 + HWY_MINOR * 100 + HWY_PATCH >= 10003")
weir_require(xxhash 0.8.1 xxhash.h "XXH_VERSION_NUMBER >= 801")

add_library(weir_library STATIC)
weir_add_folders(weir_library base kernels codec sketch live foreign graph)
add_library(weir::weir ALIAS weir_library)
set_target_properties(weir_library PROPERTIES OUTPUT_NAME weir EXPORT_NAME weir)
target_compile_features(weir_library PUBLIC cxx_std_20)
target_compile_definitions(weir_library PRIVATE WEIR_VERSION="${PROJECT_VERSION}")
target_include_directories(weir_library
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
         $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
  PRIVATE src)
target_include_directories(weir_library SYSTEM PRIVATE ${highway_INCLUDE} ${xxhash_INCLUDE})
target_link_libraries(weir_library PUBLIC Threads::Threads)

include(cmake/SharedLibrary.cmake)

# The library with its private headers, for everything else in this tree.
add_library(weir_internals INTERFACE)
target_include_directories(weir_internals INTERFACE src)
target_link_libraries(weir_internals INTERFACE weir_library)

if(WEIR_PROGRAM)
  include(cmake/Program.cmake)
endif()
# Each adapter has an option of its own, which is off by default.
file(GLOB adapters CONFIGURE_DEPENDS adapters/*/CMakeLists.txt)
foreach(adapter IN LISTS adapters)
  cmake_path(GET adapter PARENT_PATH adapter)
  add_subdirectory(${adapter})
endforeach()
if(WEIR_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(WEIR_TESTS OR WEIR_FUZZERS)
  add_subdirectory(fuzz)
endif()
if(WEIR_BENCHMARKS)
  add_subdirectory(bench)
  add_subdirectory(accuracy)
endif()
if(WEIR_PYTHON)
  add_subdirectory(python)
endif()
if(NOT SKBUILD)
  include(cmake/Install.cmake)
endif()
