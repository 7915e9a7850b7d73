# `make bench` runs every suite in bench/suites; `make bench SUITES="distinct top"` runs those.
# Each suite rewrites its own table in docs/performance.md, and the README takes its figures from there.
.PHONY: bench
bench:
	@scripts/deps.sh build measure bench
	@scripts/venv.sh $(VENV) bench/requirements.txt
	@$(call build,build,-DWEIR_BENCHMARKS=ON,all)
	@$(VENV)/bin/python bench/run.py --write $(SUITES)
