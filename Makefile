PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: lab test lint refresh bench site test-browser

lab: $(INSTALLED)  ## open JupyterLab on the start notebook
	$(BIN)/lcsym lab notebooks $(LAB_OPTIONS)

test: $(INSTALLED)  ## run the tests, the doctests and every notebook
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

refresh: $(INSTALLED)  ## store new outputs: for NOTEBOOKS="a.ipynb b.ipynb", or for all
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python tests/refresh.py $(NOTEBOOKS)

bench: build/peers/installed  ## measure speed, as ratios in one run: all, or ONLY="core peers"
	OPENBLAS_NUM_THREADS=1 build/peers/bin/python benchmarks/run.py $(ONLY)

build/peers/installed: pyproject.toml benchmarks/peers.txt
	$(PYTHON) -m venv build/peers
	build/peers/bin/python -m pip install --editable . --requirement benchmarks/peers.txt
	touch $@

site: .venv/site-installed  ## build the static site in build/site
	$(BIN)/python docs/site/build.py

test-browser: site  ## drive JupyterLab and the site in the Chromium found on PATH
	$(BIN)/python -m pytest -o addopts= tests/browser

.venv/site-installed: $(INSTALLED)
	$(BIN)/python -m pip install --editable ".[site,browser,slides]"
	touch $@

$(INSTALLED): pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "lcsym needs Python 3.11 or later: try make PYTHON=python3.12")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --editable ".[lab,dev]"
	touch $@
