# Each target makes the environment that it needs, in .venv. None needs root.
PYTHON ?= python3
BIN := .venv/bin
# glibc would give NumPy's temporary arrays back to the system, and fault each one in again.
KEEP_MEMORY := MALLOC_TOP_PAD_=67108864 MALLOC_MMAP_THRESHOLD_=33554432
PYTEST := OMP_NUM_THREADS=1 $(KEEP_MEMORY) $(BIN)/pytest -q -n auto --dist worksteal

.PHONY: demo test test-slow test-all lint reference results

demo: .venv/.plain
	$(BIN)/fbhw build dct8 --adders 36 -o out/dct8
	$(BIN)/python examples/image_round_trip.py out/dct8 out/photo

test: .venv/.test
	$(PYTEST) -m 'not slow'

test-slow: .venv/.test
	$(PYTEST) -m slow

test-all: .venv/.test
	$(PYTEST)

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

reference: .venv/.plain
	$(BIN)/python docs/reference.py
	$(BIN)/python -m docs.combinations
	$(BIN)/python -m docs.drawing

results: .venv/.benchmark
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit("fbhw needs Python 3.11 or newer; try make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/.plain: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
