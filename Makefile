PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: demo install test test-lowest test-at-floors lint torch bench

demo: install
	$(BIN)/asmcvar backtest --config sample.yaml

install: $(VENV)/.installed

test: lint
	$(PYTEST) $(ONLY)

# The tests with each dependency at its declared floor. Old releases have wheels for old Pythons
# only, so use Python 3.11. torch's floor comes with gigabytes of CUDA, and is left out; to add it:
# .venv-lowest/bin/pip install --constraint .venv-lowest/floors.txt torch
test-lowest:
	$(MAKE) VENV=.venv-lowest test-at-floors

test-at-floors: $(VENV)/.floors
	$(PYTEST) $(ONLY)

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

$(VENV)/.floors: pyproject.toml .ci/floors.py | $(BIN)/python
	$(BIN)/python .ci/floors.py > $(VENV)/floors.txt
	$(INSTALL) --no-compile --constraint $(VENV)/floors.txt --editable '.[test]'
	touch $@
