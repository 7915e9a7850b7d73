# The front of the CMake build. Each target installs the packages that it lacks.
PREFIX ?= /usr/local
VENV ?= .venv
export VENV
# UNITY=OFF compiles file by file, which suits editing.
UNITY ?= ON

# $(call build,folder,CMake options,targets)
build = scripts/build.sh $(1) "$(3)" -DWEIR_UNITY=$(UNITY) $(2)
# $(call ctest,folder,options). A test that runs out of time fails.
ctest = ctest --test-dir $(1) --timeout 600 --no-tests=error -j 2 $(2)
# For builds that are only tested: -O1 takes far less time to compile than a release.
CHECKED = -DWEIR_TESTS=ON -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS=-O1
# $(call sanitize,folder,sanitizers,targets). With sanitizers, -Og halves that time again.
sanitize = $(call build,$(1),$(CHECKED) -DCMAKE_CXX_FLAGS="-Og -g1" -DWEIR_SANITIZE=$(2),$(3))

.PHONY: all deps demo test test-tools test-native test-sanitizers test-asan test-tsan lint reference install clean
.NOTPARALLEL:

all:
	@scripts/deps.sh build
	@$(call build,build,,weir)

deps:
	@scripts/deps.sh build

demo: all
	@examples/demo.sh build/weir

test: test-native

test-tools:
	@scripts/deps.sh build test
	@scripts/venv.sh $(VENV) tests/requirements.txt

test-native: test-tools
	@$(call build,build,-DWEIR_TESTS=ON,weir weir_tests)
	$(call ctest,build,--verbose)
	WEIR=build/weir $(VENV)/bin/pytest -q tests/program

test-sanitizers: test-asan test-tsan

test-asan: test-tools
	@$(call sanitize,build/asan,address$(comma)undefined,weir weir_tests)
	$(call ctest,build/asan,--output-on-failure)
	WEIR=build/asan/weir $(VENV)/bin/pytest -q tests/program -m "not unsanitized"

test-tsan: test-tools
	@$(call sanitize,build/tsan,thread,weir thread_tests)
	$(call ctest,build/tsan,--verbose -R '^thread$$')
	WEIR=build/tsan/weir $(VENV)/bin/pytest -q tests/program -m threads

lint:
	@scripts/deps.sh build test python git measure lint
	@scripts/venv.sh $(VENV) scripts/requirements.txt python/requirements.txt tests/requirements.txt
	@cmake -S . -B build/lint -G Ninja --log-level=WARNING -DWEIR_UNITY=ON -DWEIR_TESTS=ON \
	  -DWEIR_BENCHMARKS=ON -DWEIR_VALKEY=ON -DWEIR_DUCKDB=ON -DWEIR_PYTHON=ON -DPython_EXECUTABLE=$(abspath $(VENV))/bin/python >/dev/null
	scripts/lint.sh build/lint $(VENV)

reference: all
	python3 scripts/reference.py build/weir > docs/reference.md

install: all
	cmake --install build --prefix $(PREFIX)

clean:
	rm -rf build dist

comma := ,
include $(wildcard */rules.mk adapters/*/rules.mk)
