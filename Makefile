PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := $(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder
# Each test process has one core, where further threads only spin. DuckDB takes its default from Slurm's variable.
ONE_THREAD := SLURM_CPUS_ON_NODE=1 OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
# CI passes `-c constraints.txt`, which pins the versions that it tests with.
PIP_FLAGS ?=

.PHONY: demo test test-slow lint docs benchmarks accuracy sizes

demo: $(VENV)/.with-product
	$(BIN)/volhouse demo

test: $(VENV)/.with-test
	$(ONE_THREAD) $(PYTEST) -m "not slow"

test-slow: $(VENV)/.with-test
	$(PYTEST) -m slow

lint: $(VENV)/.with-lint $(VENV)/.with-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/sqlfluff lint --processes 0 sql
	$(BIN)/lint-imports

docs: $(VENV)/.with-product
	$(BIN)/python -m volhouse.warehouse.build.schema_page > docs/schema.md

benchmarks: $(VENV)/.with-test $(VENV)/.with-benchmarks
	$(BIN)/python -m benchmarks $(ONLY)

accuracy: $(VENV)/.with-test
	$(BIN)/python -m benchmarks.accuracy
	$(BIN)/python -m benchmarks.accuracy_daily
	$(BIN)/python -m benchmarks.accuracy_events
	$(BIN)/python -m benchmarks.accuracy_books
	$(BIN)/python -m benchmarks.accuracy_intraday
	$(BIN)/python -m benchmarks.accuracy_studies

sizes: $(VENV)/.with-test
	$(BIN)/python -m benchmarks.sizes
	$(BIN)/python -m benchmarks.sizes_studies

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "volhouse needs Python 3.11 or newer: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.with-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet $(PIP_FLAGS) --editable '.$(if $(filter product,$*),,[$*])'
	@touch $@
