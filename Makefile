PYTHON ?= python3
BIN := .venv/bin
FOLDERS := estimation udfs sql warehouse app

.PHONY: demo test quick check docs

demo:
	$(PYTHON) tasks.py demo

test:
	$(PYTHON) tasks.py test

quick: .venv/developing
	$(BIN)/ruff check .
	$(BIN)/pytest -n 2 --dist worksteal -q -m "not slow"

check: .venv/developing .links
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	cd .links && ../$(BIN)/mypy --config-file ../pyproject.toml -p brasshouse
	PYTHONPATH=.links $(BIN)/lint-imports

docs: .venv/installed
	$(BIN)/python -m brasshouse.sql.reference > docs/tables.md

.venv/installed: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/developing: .venv/installed
	$(BIN)/python -m pip install --quiet --editable ".[dev,postgres,spark]"
	touch $@

# The checkers cannot follow setuptools' package-dir, so they read the folders through links.
.links:
	mkdir -p .links/brasshouse
	for folder in $(FOLDERS); do ln -s ../../$$folder .links/brasshouse/$$folder; done
