PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check
# A test process may run a server, its workers and PostgreSQL, so more than four only crowd.
PYTEST := $(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=worksteal

.PHONY: run test test-quick test-lowest test-newest lint bench history figures replies openapi pins

run: .venv/runtime
	@$(BIN)/mutualis serve $(ARGS)

test: .venv/development
	$(PYTEST) $(ARGS)

test-quick: .venv/development
	$(PYTEST) -m "not slow" $(ARGS)

test-lowest: .venv/development
	$(BIN)/uv venv -q --clear --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip install -q --python .venv/lowest --resolution lowest-direct --refresh-package mutualis .
	$(BIN)/python -m tests.other_environment .venv/lowest/bin/python

test-newest: .venv/development
	.ci/newest-python
	$(BIN)/uv pip install -q --python .venv/newest -r requirements.txt --refresh-package mutualis .
	$(BIN)/python -m tests.other_environment .venv/newest/bin/python

lint: .venv/development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/development
	$(BIN)/python -m benchmarks $(ARGS)

history: .venv/development
	$(BIN)/python -m benchmarks.history $(ARGS)

figures: .venv/runtime
	$(BIN)/python examples/paper_figures.py build/figures

replies: .venv/development
	$(BIN)/python -m tests.support.recording

openapi: .venv/runtime
	$(BIN)/mutualis openapi > .venv/openapi.json
	mv .venv/openapi.json docs/

pins: .venv/development
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate \
		pyproject.toml -o requirements.txt
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate \
		pyproject.toml --extra dev -c requirements.txt -o requirements-dev.txt

.venv/runtime: pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Mutualis needs Python 3.11 or later: try make PYTHON=python3.11")'
	@echo "Installing Mutualis into .venv. This takes a minute or so, and is done once." >&2
	@$(PYTHON) -m venv .venv
	@$(PIP) -r requirements.txt
	@$(PIP) --no-deps -e .
	@$(BIN)/python -m compileall -q app pricing schemas
	@touch $@

.venv/development: .venv/runtime requirements-dev.txt
	@echo "Installing the tools for development." >&2
	@$(PIP) -r requirements-dev.txt
	@touch $@
