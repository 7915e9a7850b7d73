# Finds dependencies, and says how to get the ones that are missing.

function(weir_missing what)
  message(FATAL_ERROR "weir needs ${what}, which is not installed.\n"
                      "Run `make deps` in a checkout of weir to install it.")
endfunction()

# Sets <name>_INCLUDE.
function(weir_require_header name header)
  find_path(${name}_INCLUDE ${header})
  if(NOT ${name}_INCLUDE)
    weir_missing(${header})
  endif()
endfunction()

# Makes the target weir_dependency::<library>.
function(weir_require_library library header)
  weir_require_header(${library} ${header})
  find_library(${library}_LIBRARY ${library})
  if(NOT ${library}_LIBRARY)
    weir_missing(lib${library})
  endif()
  add_library(weir_dependency::${library} UNKNOWN IMPORTED)
  set_target_properties(weir_dependency::${library} PROPERTIES
    IMPORTED_LOCATION ${${library}_LIBRARY} INTERFACE_INCLUDE_DIRECTORIES ${${library}_INCLUDE})
endfunction()
