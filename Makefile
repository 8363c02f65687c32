# Each target does its own set-up: a .venv in this folder, and the router image in Docker.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test lint image bench soak

demo: .venv/.base
	$(BIN)/igplab run abilene

test: lint image
	$(BIN)/python -m pytest

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Without Docker this says why and goes on. The lab tests then skip, or fail if CI=true.
image: .venv/.base
	-$(BIN)/igplab image

bench: .venv/.bench
	@echo "Installing pyNTM into .venv, without the older NetworkX that it asks for"
	@$(PIP) --no-deps pyNTM
	$(BIN)/python -m benchmarks $(ONLY)

soak: .venv/.test image
	$(BIN)/python -m pytest -m soak

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "igplab needs Python 3.11 or later. Name one: make PYTHON=python3.12"; exit 1; }
	@echo "Creating .venv"
	@$(PYTHON) -m venv .venv || \
		{ echo "Python's venv module is missing. On Debian and Ubuntu: sudo apt-get install python3-venv"; exit 1; }

.venv/.base: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing igplab and its Python libraries into .venv, at the versions in constraints.txt"
	@$(PIP) --editable .
	@touch $@

.venv/.test .venv/.bench: .venv/.%: .venv/.base
	@echo "Installing the '$*' extra of pyproject.toml into .venv"
	@$(PIP) --editable '.[$*]'
	@touch $@
