# Stands in for the project when `make wheel` packs what is already compiled in WEIR_BUILD.
cmake_minimum_required(VERSION 3.22)
project(weir_repack LANGUAGES NONE)
foreach(folder python adapters/duckdb)
  install(CODE "include(\"${WEIR_BUILD}/${folder}/cmake_install.cmake\")" COMPONENT python)
endforeach()
