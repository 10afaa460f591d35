PYTHON ?= python3
BIN := .venv/bin

.PHONY: setup demo test lint format schemas pin

setup: .venv/installed  ## Install into .venv, and compile the engine
	@$(BIN)/python -m compileall -q meetpass simulator daemon models
	@$(BIN)/meetpass warm-up

demo: setup
	$(BIN)/meetpass demo

test: setup
	$(BIN)/pytest -q --numprocesses 2 --dist worksteal

lint: .venv/installed node_modules/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	npm run --silent lint

format: .venv/installed node_modules/installed
	$(BIN)/ruff check --fix-only --quiet .
	$(BIN)/ruff format .
	npm run --silent format

schemas: .venv/installed  ## Write docs/api anew from the models
	$(BIN)/meetpass schemas --output docs/api

pin:  ## Record the versions in .venv as the tested ones
	$(BIN)/pip freeze --exclude-editable > constraints.txt

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "meetpass needs Python 3.11 or newer")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[dev]'
	@touch $@

node_modules/installed: package.json package-lock.json  ## Only lint and format need Node
	@command -v npm >/dev/null || { echo "checking the dashboard's JavaScript needs Node 18 or newer, and npm"; exit 1; }
	npm ci --loglevel=error
	@touch $@
