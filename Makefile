PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
QUICK := -m "not slow" --no-migrations

.PHONY: demo test lint install bench

demo: .venv/.product
	$(BIN)/corpactions demo --port $(PORT)

test: .venv/.tools
	$(BIN)/pytest -n auto --maxprocesses 4 $(or $(ARGS),$(QUICK))

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	CORPACTIONS_DATA_DIR=.venv/lint-data $(BIN)/mypy

install: .venv/.tools

bench: .venv/.product
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("corpactions needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e .
	@touch $@

.venv/.tools: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[dev]'
	@touch $@ .venv/.product
