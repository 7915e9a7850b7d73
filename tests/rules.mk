# The tests on other compilers, libraries, systems and processors, and those of the last release.
.PHONY: test-portable test-debian-13 demo-newest test-newest test-clang test-aarch64 test-released test-browser

STRICT = $(CHECKED) -DCMAKE_COMPILE_WARNING_AS_ERROR=ON
# $(call in_newest,more packages) runs what follows with conda-forge's newest packages.
in_newest = scripts/in-conda.sh build/conda/newest "$$(scripts/packages.sh conda build test) $(1)"

test-portable: test-debian-13 test-newest test-clang

test-debian-13:
	scripts/debian-tree.sh trixie build/debian-13 make demo

demo-newest:
	@$(call in_newest) $(call build,build/newest,$(STRICT),weir)
	@examples/demo.sh build/newest/weir

test-newest: test-tools
	@$(call in_newest) $(call build,build/newest,$(STRICT),weir weir_tests)
	@$(call in_newest) $(call ctest,build/newest,--output-on-failure)
	WEIR=build/newest/weir $(VENV)/bin/pytest -q tests/program

# The program alone, as conda-forge's GoogleTest is built for libstdc++.
test-clang: test-tools
	@$(call in_newest,clangxx libcxx-devel) env CXX=clang++ $(call build,build/clang,$(STRICT) \
	  -DWEIR_TESTS=OFF -DCMAKE_CXX_FLAGS="-O1 -stdlib=libc++",weir)
	WEIR=build/clang/weir $(VENV)/bin/pytest -q tests/program

test-aarch64: test-tools
	@scripts/deps.sh aarch64
	@scripts/apt-unpack.sh arm64 build/arm64 $$(scripts/packages.sh apt build test | grep -e '-dev$$')
	@$(call build,build/aarch64,$(STRICT) --toolchain $(CURDIR)/tests/aarch64/toolchain.cmake,weir weir_tests)
	$(call ctest,build/aarch64,--output-on-failure)
	WEIR=tests/aarch64/weir $(VENV)/bin/pytest -q tests/program -m "not unsanitized"

test-browser: all test-tools
	@scripts/deps.sh browser
	WEIR=build/weir $(VENV)/bin/pytest -q tests/program/test_html.py

RELEASE = 1e1e7e5
RELEASED = build/released/weir
# The old tests find their own helpers, pages and samples.
released_pytest = PYTHONPATH=tests/plugins:tests/released $(VENV)/bin/pytest -q -p ctrl_c -p excuses \
  -o timeout=300 -o faulthandler_timeout=420 -o faulthandler_exit_on_timeout=true

test-released: test-python-tools
	@scripts/deps.sh git
	@$(VENV)/bin/python tests/released/check_out.py $(RELEASE) $(RELEASED)
	@$(call build,build,-DWEIR_TESTS=ON,weir released)
	$(call ctest,build/tests/released,-C released --output-on-failure)
	WEIR=build/weir $(released_pytest) $(RELEASED)/tests/program
	$(released_pytest) $(RELEASED)/python/tests
	$(released_pytest) $(RELEASED)/tests/install -m "not compiles_again"
