# All that `make demo` and `make test` need, from conda-forge and without root. See docs/install.md.
name: weir
channels:
  - conda-forge
  - nodefaults
dependencies:
  - gxx
  - make
  - cmake
  - ninja
  - libhwy
  - xxhash
  - libboost-headers
  - brotli
  - bzip2
  - fmt
  - isa-l
  - lz4-c
  - liblzma-devel
  - simdjson
  - pcre2
  - tzdata
  - libutf8proc
  - zstd
  - gtest
  - pkg-config
  - strace
  - redis-server
  # The tests compare weir with DataSketches, which has no wheels for a later Python.
  - python<3.14
  - pip
  - git
  - openjdk
