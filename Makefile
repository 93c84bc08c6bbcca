PYTHON ?= python3
NEWER_PYTHON ?= python3.13
BIN := .venv/bin
READY := .venv/.installed

.PHONY: demo test test-slow test-newest lint bench

$(READY): pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -e ".[dev]"
	touch $@

demo: $(READY)
	$(BIN)/propjax run studies/l761-layout.toml --out results/l761-layout

test: $(READY)
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 2 --dist loadfile -m "not slow"

test-slow: $(READY)
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 2 --dist loadfile -m slow

# The newest JAX needs Python 3.12 or later: make test-newest NEWER_PYTHON=python3.13
test-newest: .venv-newest/.installed
	OPENBLAS_NUM_THREADS=1 .venv-newest/bin/python -m pytest -n 2 -m "not slow" tests/backend tests/design/test_batch.py

.venv-newest/.installed: pyproject.toml
	test -x .venv-newest/bin/python || $(NEWER_PYTHON) -m venv .venv-newest
	.venv-newest/bin/python -m pip install --quiet --no-compile --upgrade -e . jax jaxlib pytest pytest-xdist
	touch $@

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(READY)
	$(BIN)/python benchmarks/run.py $(BENCH)
