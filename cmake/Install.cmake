# The installed package: headers, the libraries, find_package(weir) and pkg-config. The component
# "c" is all that the C interface needs.
include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/weir)

install(DIRECTORY include/weir TYPE INCLUDE)
install(TARGETS weir_library EXPORT weir-targets)
install(EXPORT weir-targets NAMESPACE weir:: DESTINATION ${package_dir})

install(FILES include/weir/weir.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/weir COMPONENT c)
install(TARGETS weir_c EXPORT weir-c-targets LIBRARY COMPONENT c NAMELINK_SKIP)
install(EXPORT weir-c-targets NAMESPACE weir:: DESTINATION ${package_dir} COMPONENT c)
install(FILES cmake/libweir.so.in RENAME libweir.so TYPE LIB)
if(TARGET weir)
  # So that whoever has built the program can install.
  add_dependencies(weir weir_c)
endif()

write_basic_package_version_file(weir-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/weir-config.cmake ${PROJECT_BINARY_DIR}/weir-config-version.cmake
        DESTINATION ${package_dir} COMPONENT c)

# Relative to the .pc file, so that the prefix can be chosen when installing.
file(RELATIVE_PATH pc_to_prefix /${CMAKE_INSTALL_LIBDIR}/pkgconfig /)
configure_file(cmake/weir.pc.in weir.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/weir.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig COMPONENT c)
