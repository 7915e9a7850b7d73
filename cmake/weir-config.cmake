include(CMakeFindDependencyMacro)
find_dependency(Threads)
include(${CMAKE_CURRENT_LIST_DIR}/weir-c-targets.cmake)
# The tarball has only the C interface.
include(${CMAKE_CURRENT_LIST_DIR}/weir-targets.cmake OPTIONAL)
