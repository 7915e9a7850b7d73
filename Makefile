# The front of the CMake build. Each target installs the Debian packages that it lacks.
PREFIX ?= /usr/local
VENV ?= .venv
export VENV
# UNITY=OFF compiles file by file, which suits editing.
UNITY ?= ON

# $(call build,folder,CMake options,targets)
build = cmake -S . -B $(1) -G Ninja --log-level=WARNING -DWEIR_UNITY=$(UNITY) $(2) >/dev/null \
  && cmake --build $(1) --target $(3)
# $(call sanitize,folder,sanitizers,targets)
sanitize = $(call build,$(1),-DWEIR_TESTS=ON -DWEIR_SANITIZE=$(2) -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS="-O1 -g1",$(3))

.PHONY: all deps demo test test-native test-sanitizers lint install clean
.NOTPARALLEL:

all:
	@scripts/deps.sh build
	@$(call build,build,,weir)

deps:
	@scripts/deps.sh build

demo: all
	@examples/demo.sh build/weir

test: test-native

test-native:
	@scripts/deps.sh build test
	@scripts/venv.sh $(VENV) tests/requirements.txt
	@$(call build,build,-DWEIR_TESTS=ON,weir weir_tests)
	ctest --test-dir build --verbose -j 2
	WEIR=build/weir $(VENV)/bin/pytest -q tests/program

test-sanitizers:
	@scripts/deps.sh build test
	@scripts/venv.sh $(VENV) tests/requirements.txt
	@$(call sanitize,build/asan,address$(comma)undefined,weir weir_tests)
	ctest --test-dir build/asan --output-on-failure -j 2
	WEIR=build/asan/weir $(VENV)/bin/pytest -q tests/program -m "not unsanitized"
	@$(call sanitize,build/tsan,thread,weir)
	WEIR=build/tsan/weir $(VENV)/bin/pytest -q tests/program -m threads

lint:
	@scripts/deps.sh build test python lint
	@scripts/venv.sh $(VENV) scripts/requirements.txt
	@scripts/venv.sh $(VENV) python/requirements.txt
	@cmake -S . -B build/lint -G Ninja --log-level=WARNING -DWEIR_UNITY=ON -DWEIR_TESTS=ON \
	  -DWEIR_BENCHMARKS=ON -DWEIR_PYTHON=ON -DPython_EXECUTABLE=$(abspath $(VENV))/bin/python >/dev/null
	scripts/lint.sh build/lint $(VENV)

install: all
	cmake --install build --prefix $(PREFIX)

clean:
	rm -rf build dist

comma := ,
include $(wildcard */rules.mk)
