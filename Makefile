PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# In a folder of their own, since they shadow CPython's modules.
STUBS := $(VENV)/micropython-stubs
# In an environment of its own, since it pins an older paho.
SPARKPLUG := $(VENV)/sparkplug-peer
FIRMWARE := firmware_bridge/protocol.py firmware_bridge/device firmware_bridge/pico

.PHONY: help demo test lint bench clean

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-6s %s\n", $$1, $$2 }' Makefile

demo: $(VENV)/.run ## Start a simulated station; pass flags as ARGS="--interval 5"
	$(BIN)/rackside demo $(ARGS)

test: $(VENV)/.dev $(SPARKPLUG)/.ready ## Install what the tests need, then run them
	@bash tests/install-peers.sh
	$(BIN)/pytest --numprocesses auto --dist worksteal $(ARGS)

lint: $(VENV)/.dev $(STUBS) ## Run ruff, strict mypy and import-linter
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	MYPYPATH=$(STUBS) $(BIN)/mypy --config-file firmware_bridge/mypy.ini \
		--custom-typeshed-dir $(STUBS) --cache-dir $(VENV)/micropython-cache $(FIRMWARE)
	$(BIN)/lint-imports

bench: $(VENV)/.dev ## Time the integrator beside its peers
	$(BIN)/pip install --quiet --editable '.[bench]'
	$(BIN)/python -m tests.benchmarks.integrator

clean: ## Remove the virtual environment
	rm -rf $(VENV)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Rackside needs Python 3.11 or later. Name one: make PYTHON=python3.11 ..."; exit 1; }
	@$(PYTHON) -m venv $(VENV) || \
		{ echo "Python cannot make a virtual environment. Run: sudo apt-get install python3-venv"; exit 1; }

$(VENV)/.run: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[all]'
	@touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[all,dev]'
	@touch $@ $(VENV)/.run

$(SPARKPLUG)/.ready: | $(BIN)/pip
	$(PYTHON) -m venv $(SPARKPLUG)
	$(SPARKPLUG)/bin/pip install --quiet 'pysparkplug==0.6.*'
	@touch $@

$(STUBS): | $(BIN)/pip
	$(BIN)/pip install --quiet --target $@ 'micropython-rp2-stubs==1.29.*'
