# `make duckdb` builds build/weir.duckdb_extension. DUCKDB_HEADERS names a folder with DuckDB's
# headers, which are otherwise fetched. The Python package carries the extension, so its tests are
# among those of `make test-python`.
.PHONY: duckdb

# $(call with_duckdb,ON or AUTO): CMake's options. Without a recent cargo, pip fetches the headers.
with_duckdb = -DWEIR_DUCKDB=$(1) -DWEIR_DUCKDB_HEADERS=$(abspath $(DUCKDB_HEADERS)) \
  -DPython_EXECUTABLE=$(abspath $(VENV))/bin/python

duckdb:
	@scripts/deps.sh build
	@$(if $(DUCKDB_HEADERS),,scripts/venv.sh $(VENV))
	@$(call build,build,$(call with_duckdb,ON),weir_duckdb)
