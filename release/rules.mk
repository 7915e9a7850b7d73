# `make dist` packs the program with the C library and the server module, and a wheel for each of
# DIST_PYTHONS, in dist/release. They are built with conda-forge's compiler against glibc 2.17, so
# that they run on old systems too.
DIST_PYTHONS ?= 3.11 3.13

in_dist = scripts/in-conda.sh build/conda/dist "$$(scripts/packages.sh conda build) sysroot_linux-64=2.17"
dist_python = $(CURDIR)/build/conda/python-$(1)
dist_tools = $(call dist_python,$(firstword $(DIST_PYTHONS)))

.PHONY: dist test-dist
dist: $(DIST_PYTHONS:%=dist-wheel-%)
	@$(in_dist) $(dist_tools)/bin/python release/tarball.py build/dist dist/release

dist-wheel-%:
	@scripts/conda.sh $(call dist_python,$*) python=$* pip
	@scripts/venv.sh $(call dist_python,$*) python/requirements.txt
	@$(in_dist) $(call build,build/dist,-U '*Python*' -U 'NB_*' -U 'nanobind*' -DWEIR_PYTHON=ON \
	  -DWEIR_VALKEY=ON -DWEIR_DUCKDB=ON -DCMAKE_INSTALL_LIBDIR=lib \
	  -DPython_EXECUTABLE=$(call dist_python,$*)/bin/python,weir weir_python weir_valkey weir_duckdb)
	@$(in_dist) python/repack/wheel.sh $(call dist_python,$*) build/dist dist/release

# In a tree of its own, since the demo's tree has the libraries that these must do without.
test-dist: dist
	DEBIAN_COPY=dist/release scripts/debian-tree.sh trixie build/debian-13-bare release/try.sh
