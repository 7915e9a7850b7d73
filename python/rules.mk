.PHONY: deps-python wheel python-install test-python-tools test-python test-install test-git-url

deps: deps-python
deps-python:
	@scripts/deps.sh python

# A wheel for this machine. The start-up code of some toolchains asks for x86-64-v2, which only the
# wheels of `make dist` must do without.
wheel:
	@scripts/deps.sh build python
	@scripts/venv.sh $(VENV) python/requirements.txt
	@$(call build,build,-DWEIR_PYTHON=ON $(call with_duckdb,AUTO),weir weir_python weir_duckdb)
	@rm -f dist/weir_sketch-*.whl
	@python/repack/wheel.sh $(VENV) build dist --disable-isa-ext-check

python-install: wheel
	@$(VENV)/bin/pip install --quiet --disable-pip-version-check --no-deps --force-reinstall dist/*.whl

bench: python-install

test: test-python test-install
test-python-tools: python-install test-tools
	@scripts/deps.sh spark
	@scripts/venv.sh $(VENV) python/tests/requirements.txt

test-python: test-python-tools
	$(VENV)/bin/pytest -q python/tests

test-install: wheel test-tools
	@scripts/deps.sh git
	$(VENV)/bin/pytest -q tests/install -m "not compiles_again"

test-git-url: deps test-tools
	@scripts/deps.sh git
	$(VENV)/bin/pytest -q tests/install -m compiles_again -o faulthandler_timeout=2000
