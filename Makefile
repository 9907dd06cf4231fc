PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo install test lint torch bench

demo: install
	$(BIN)/asmcvar backtest --config sample.yaml

install: $(VENV)/.installed

test: lint
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

# Without torch, mypy cannot check the one module that needs it, and pytest skips its tests.
lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy $$($(BIN)/python -c 'import torch' 2>/dev/null || echo --exclude asmcvar_cli/torch.py)
	$(BIN)/lint-imports --no-logo

torch: $(BIN)/python
	$(INSTALL) torch==2.13.0

bench: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "asmcvar needs Python 3.11 or later: try make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable .
	$(BIN)/python -m compileall -q asmcvar_cli
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable '.[$*]'
	$(BIN)/python -m compileall -q asmcvar_cli
	touch $@ $(VENV)/.installed
