# Each target sets up the virtual environment that it needs. None needs TeX.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: reports test examples lint benchmark

# Audit the five papers, print the verdicts and write reports/.
reports: $(VENV)/.installed
	$(BIN)/compartmental report specs/papers -o reports

# Each file runs in one process, so that what its tests share is computed once.
test: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n auto --dist loadfile

# Run the examples of the README and the docs.
examples: $(VENV)/.installed-dev
	$(BIN)/pytest -q -m examples tests/test_docs.py

# Time R0 beside the peers, which it installs under build/.
benchmark: $(VENV)/.installed
	$(BIN)/python benchmarks/r0.py

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev,sbml,fit]'
	touch $@ $(VENV)/.installed
