PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: lab test lint refresh bench

lab: $(INSTALLED)  ## open JupyterLab on the start notebook
	$(BIN)/jupyter lab --notebook-dir=notebooks notebooks/00_start_here.ipynb $(LAB_OPTIONS)

test: $(INSTALLED)  ## run the tests, the doctests and every notebook
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

refresh: $(INSTALLED)  ## store new outputs: for NOTEBOOKS="a.ipynb b.ipynb", or for all
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python tests/refresh.py $(NOTEBOOKS)

bench: $(INSTALLED)  ## measure speed, as ratios in one run
	$(BIN)/python benchmarks/run.py $(ONLY)

$(INSTALLED): pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "lcsym needs Python 3.11 or later: try make PYTHON=python3.12")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --editable ".[lab,dev]"
	touch $@
