# libweir.so.1, which exports the C interface and nothing else. The static library has it too.
add_library(weir_c_objects OBJECT src/c/weir.cpp)
target_include_directories(weir_c_objects PRIVATE include)
target_sources(weir_library PRIVATE $<TARGET_OBJECTS:weir_c_objects>)

add_library(weir_c SHARED $<TARGET_OBJECTS:weir_c_objects>)
add_library(weir::c ALIAS weir_c)
set(exports ${PROJECT_SOURCE_DIR}/src/c/exports.map)
set_target_properties(weir_c PROPERTIES OUTPUT_NAME weir EXPORT_NAME c SOVERSION 1 LINK_DEPENDS ${exports}
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
target_include_directories(weir_c INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                            $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(weir_c PRIVATE weir_library)
if(NOT APPLE)
  target_link_options(weir_c PRIVATE LINKER:--version-script=${exports},--gc-sections)
endif()
# conda's C++ runtime is newer than that of the systems which the tarball is for.
if(is_conda_compiler AND CMAKE_CXX_COMPILER_ID STREQUAL GNU AND NOT WEIR_SANITIZE)
  target_link_options(weir_c PRIVATE -static-libstdc++ -static-libgcc LINKER:--as-needed)
endif()
