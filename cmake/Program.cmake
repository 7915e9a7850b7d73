# The input layer, the jobs and the program.
weir_require_header(BOOST boost/unordered/unordered_flat_map.hpp)
weir_require_header(CLI11 CLI/CLI.hpp)
weir_require_library(fmt fmt/core.h)
weir_require_library(isal isa-l/igzip_lib.h)
weir_require_library(simdjson simdjson.h)
weir_require_library(utf8proc utf8proc.h)
weir_require_library(zstd zstd.h)

weir_sources(job_sources input jobs)
add_library(weir_jobs STATIC ${job_sources})
target_include_directories(weir_jobs SYSTEM PUBLIC ${BOOST_INCLUDE})
target_link_libraries(weir_jobs
  PUBLIC weir_internals weir_dependency::fmt
  PRIVATE weir_dependency::isal weir_dependency::simdjson weir_dependency::utf8proc
          weir_dependency::zstd)

weir_sources(program_sources cli)
add_executable(weir ${program_sources})
target_include_directories(weir SYSTEM PRIVATE ${CLI11_INCLUDE})
target_link_libraries(weir PRIVATE weir_jobs)
