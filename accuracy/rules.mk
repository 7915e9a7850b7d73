# `make accuracy` rewrites the tables and plots of docs/accuracy.md; `make accuracy PARTS=top` some.
.PHONY: accuracy
accuracy:
	@scripts/deps.sh build measure
	@scripts/venv.sh $(VENV) accuracy/requirements.txt
	@$(call build,build,-DWEIR_BENCHMARKS=ON,weir weir_accuracy)
	@$(VENV)/bin/python accuracy/regenerate.py $(if $(BOOKS),--books $(BOOKS)) $(PARTS)
