PYTHON ?= python3
BIN := .venv/bin

LOWEST ?= build/lowest

# Without bytecode, each process that a test starts would parse numpy and numba afresh.
unexport PYTHONDONTWRITEBYTECODE
# Nothing uses BLAS, whose threads only spin.
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: demo test test-lowest lint docs

demo: .venv/installed
	$(BIN)/tourproof solve example:city30

test: .venv/installed-dev
	$(BIN)/python -m pytest -q --numprocesses auto --dist loadfile

test-lowest: $(LOWEST)/installed
	PYTHONPATH="$(CURDIR)" NUMBA_CACHE_DIR=$(abspath $(LOWEST))/kernels \
		$(LOWEST)/bin/python -m pytest -q --numprocesses auto --dist loadfile

docs: .venv/installed-dev
	$(BIN)/mkdocs build

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[dev]'
	touch $@ .venv/installed

# The lowest version of each direct dependency that pyproject.toml allows.
$(LOWEST)/installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --only-binary :all: \
		--resolution lowest-direct --requirements pyproject.toml --extra test
	touch $@
