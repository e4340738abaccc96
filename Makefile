PYTHON ?= python3
# Not "?=": some shells export HOST as the machine name, which would serve beyond loopback.
HOST =
BIN := .venv/bin

.PHONY: run test bench openapi release-api

# Each stamp is older than the files that list the packages whenever an install is due.
run: .venv/.service-installed
	$(BIN)/bchp serve $(HOST:%=--host %) $(PORT:%=--port %)

test: .venv/.dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -n 2

bench: .venv/.bench-installed
	@$(BIN)/python -m benchmarks.peers

openapi: .venv/.service-installed
	$(BIN)/python -m bchp.api.document openapi/openapi.json

release-api: openapi
	$(BIN)/python -m tests.contract.release openapi/openapi.json openapi/released.json
	$(BIN)/python -m tests.contract.surface tests/contract/released_surface.json

.venv/.service-installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	@touch $@

.venv/.dev-installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[dev]"
	@touch $@ .venv/.service-installed

.venv/.bench-installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[bench]"
	@touch $@ .venv/.service-installed

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
	  { echo "bchp needs Python 3.11 or later. Name one: make PYTHON=python3.12" >&2; exit 1; }
	$(PYTHON) -m venv .venv
