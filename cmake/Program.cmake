# The input layer, the jobs and the program.
weir_require_header(BOOST boost/unordered/unordered_flat_map.hpp)
weir_require_library(fmt fmt/core.h)
weir_require_library(isal isa-l/igzip_lib.h)
weir_require_library(simdjson simdjson.h)
weir_require_library(utf8proc utf8proc.h)
weir_require_library(zstd zstd.h)

add_library(weir_jobs STATIC)
weir_add_folders(weir_jobs input jobs jobs/range)
target_include_directories(weir_jobs SYSTEM PUBLIC ${BOOST_INCLUDE})
target_link_libraries(weir_jobs
  PUBLIC weir_internals weir_dependency::fmt
  PRIVATE weir_dependency::isal weir_dependency::simdjson weir_dependency::utf8proc
          weir_dependency::zstd)

add_executable(weir)
weir_add_folders(weir cli)
target_link_libraries(weir PRIVATE weir_jobs)

# The man page and completions come from the program's own tables.
if(NOT SKBUILD AND NOT CMAKE_CROSSCOMPILING)
  function(weir_install_generated folder name)
    install(CODE "
      execute_process(COMMAND \"$<TARGET_FILE:weir>\" ${ARGN}
                      OUTPUT_FILE \"${PROJECT_BINARY_DIR}/generated/${name}\" COMMAND_ERROR_IS_FATAL ANY)")
    install(FILES ${PROJECT_BINARY_DIR}/generated/${name} DESTINATION ${folder})
  endfunction()
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/generated)
  install(TARGETS weir)
  weir_install_generated(${CMAKE_INSTALL_MANDIR}/man1 weir.1 --man)
  weir_install_generated(${CMAKE_INSTALL_DATADIR}/bash-completion/completions weir "--completion bash")
  weir_install_generated(${CMAKE_INSTALL_DATADIR}/zsh/site-functions _weir "--completion zsh")
  weir_install_generated(${CMAKE_INSTALL_DATADIR}/fish/vendor_completions.d weir.fish "--completion fish")
endif()
