option(WEIR_VALKEY "Build the module for Valkey and Redis" OFF)
if(NOT WEIR_VALKEY)
  return()
endif()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(weir_valkey MODULE ${sources})
set_target_properties(weir_valkey PROPERTIES
  PREFIX "" OUTPUT_NAME weir-valkey LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
  UNITY_BUILD ${WEIR_UNITY} UNITY_BUILD_BATCH_SIZE 0
  LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
math(EXPR version "${PROJECT_VERSION_MAJOR} * 10000 + ${PROJECT_VERSION_MINOR} * 100 + ${PROJECT_VERSION_PATCH}")
target_compile_definitions(weir_valkey PRIVATE WEIR_VERSION_NUMBER=${version})
target_link_libraries(weir_valkey PRIVATE weir::weir)
# With a runtime of its own, hidden, every allocation of the module goes to memory.cpp, and it
# loads on systems whose runtime is older.
target_link_options(weir_valkey PRIVATE -static-libstdc++ -static-libgcc
  LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map LINKER:--gc-sections)

install(TARGETS weir_valkey LIBRARY DESTINATION lib/weir COMPONENT valkey)
