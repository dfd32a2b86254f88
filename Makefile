PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo test lint bench generated servers clean

demo: $(VENV)/.product  ## Build a simulated bridge and assess it
	$(BIN)/spanwatch demo

test: lint servers  ## Everything that CI runs
	$(BIN)/pytest -q -n auto --dist worksteal

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.bench servers  ## Measure speed and memory beside peers; ONLY=kernel for one
	$(BIN)/python -m benchmarks $(ONLY)

generated: $(VENV)/.test  ## Write again what is made from the code
	for name in config payload status; do $(BIN)/spanwatch schema $$name > docs/schemas/$$name.json; done
	$(BIN)/spanwatch dashboards --config docker/bridge/bridge.toml -o dashboards
	$(BIN)/python -m tests.release.surface

servers:  ## Install what the tests start: influxd, mosquitto and chromium
	@sh .ci/install-servers

clean:
	rm -rf $(VENV) spanwatch-demo .mypy_cache .ruff_cache .pytest_cache

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "spanwatch needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing spanwatch into $(VENV); the first time takes a minute or two."
	$(INSTALL) -e .
	@touch $@

$(VENV)/.test $(VENV)/.bench: $(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[test,$*]'
	@touch $@ $(VENV)/.product
