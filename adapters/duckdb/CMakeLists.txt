# weir.duckdb_extension, at the top of the build folder.
set(WEIR_DUCKDB OFF CACHE STRING
    "Build the DuckDB extension: ON, OFF, or AUTO to go without it if its headers cannot be had")
set(WEIR_DUCKDB_HEADERS "" CACHE PATH "The folder of DuckDB 2's duckdb.h; by default it is fetched")
if(NOT WEIR_DUCKDB)
  return()
endif()

set(headers ${WEIR_DUCKDB_HEADERS})
if(NOT headers)
  set(headers ${CMAKE_CURRENT_BINARY_DIR}/include)
  if(NOT Python_EXECUTABLE)
    set(Python_EXECUTABLE python3)
  endif()
  if(NOT EXISTS ${headers}/duckdb_extension.h)
    execute_process(COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/fetch-headers.sh ${headers} ${Python_EXECUTABLE}
                    ERROR_VARIABLE why)
  endif()
endif()
if(NOT EXISTS ${headers}/duckdb_extension.h)
  set(problem "The DuckDB extension needs duckdb.h and duckdb_extension.h. Install cargo 1.82 or "
              "later to fetch them, or name their folder in WEIR_DUCKDB_HEADERS.\n${why}")
  if(NOT WEIR_DUCKDB STREQUAL AUTO)
    message(FATAL_ERROR ${problem})
  endif()
  message(WARNING ${problem})
  add_custom_target(weir_duckdb)
  return()
endif()

add_library(weir_duckdb_module MODULE aggregates.cpp extension.cpp questions.cpp values.cpp)
set_target_properties(weir_duckdb_module PROPERTIES UNITY_BUILD ${WEIR_UNITY})
target_include_directories(weir_duckdb_module SYSTEM PRIVATE ${headers})
target_compile_definitions(weir_duckdb_module PRIVATE DUCKDB_EXTENSION_NAME=weir
  DUCKDB_EXTENSION_API_VERSION_MAJOR=1 DUCKDB_EXTENSION_API_VERSION_MINOR=2
  DUCKDB_EXTENSION_API_VERSION_PATCH=0)
target_link_libraries(weir_duckdb_module PRIVATE weir::weir)
if(NOT APPLE)
  target_link_options(weir_duckdb_module PRIVATE LINKER:--exclude-libs,ALL)
endif()
# conda's C++ runtime is newer than that of the system where the extension will be loaded.
if(is_conda_compiler AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  target_link_options(weir_duckdb_module PRIVATE -static-libstdc++ -static-libgcc)
endif()

# As `PRAGMA platform` spells it.
string(REPLACE "Linux" "linux" platform ${CMAKE_SYSTEM_NAME}_${CMAKE_SYSTEM_PROCESSOR})
string(REPLACE "Darwin" "osx" platform ${platform})
string(REPLACE "x86_64" "amd64" platform ${platform})
string(REPLACE "aarch64" "arm64" platform ${platform})

set(extension ${PROJECT_BINARY_DIR}/weir.duckdb_extension)
add_custom_command(OUTPUT ${extension} DEPENDS weir_duckdb_module add-footer.sh
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/add-footer.sh $<TARGET_FILE:weir_duckdb_module> ${extension}
          v${PROJECT_VERSION} v1.2.0 ${platform})
add_custom_target(weir_duckdb ALL DEPENDS ${extension})
# As a plain file, since stripping would take off the footer.
install(FILES ${extension} DESTINATION weir COMPONENT python EXCLUDE_FROM_ALL)
