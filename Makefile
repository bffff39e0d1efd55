PYTHON ?= python3
BIN := .venv/bin
SIDE_BY_SIDE := --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: book test check lint bench explore pins

book: .venv/installed
	$(BIN)/hapslib build

test: .venv/installed
	$(BIN)/pytest $(SIDE_BY_SIDE)

# For use while working: lint, types and the quick tests.
check: lint
	$(BIN)/pytest $(SIDE_BY_SIDE) -m "not slow"

lint: .venv/installed $(BIN)/deno
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy
	DENO_NO_UPDATE_CHECK=1 $(BIN)/deno lint
	DENO_NO_UPDATE_CHECK=1 $(BIN)/deno fmt --check

bench: .venv/installed
	$(BIN)/python benchmarks/speed.py $(ARGS)

explore: .venv/installed
	$(BIN)/hapslib explore

# Needs uv. The flags keep the index's address out of the file.
pins:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file constraints.txt

# The JavaScript linter is large, so only `make lint` installs it.
$(BIN)/deno: | .venv/installed
	$(BIN)/python -m pip install --quiet --constraint constraints.txt deno

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "hapslib needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev,dask]"
	touch $@
