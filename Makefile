# Each target does its own set-up: a .venv in this folder, the router image in Docker, and for tests Debian's Mininet and Chromium.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --no-compile
# pip would do this on one core.
COMPILE := $(BIN)/python -m compileall -qq -j 0 -x '/tests?/' $(VENV)/lib igplab optimizer scenarios testbed topologies traffic || true
PYTEST := env -u PYTHONDONTWRITEBYTECODE OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest

.PHONY: demo test lint image mininet test-packages kernels bench soak

demo: $(VENV)/.base
	$(BIN)/igplab run abilene

# Tests that time their routers get the host to themselves.
test:
	@$(MAKE) --no-print-directory -j4 test-packages kernels image lint
	$(PYTEST) -m "not timed and not soak" --numprocesses 2 --dist worksteal
	$(PYTEST) -m "timed and not soak"

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Where these two cannot do their work, they say why and go on. The lab tests then skip, or fail if CI=true.
image: $(VENV)/.base
	-$(BIN)/igplab image

mininet: PACKAGES := mininet frr iputils-ping traceroute
test-packages: PACKAGES := mininet frr iputils-ping traceroute chromium
mininet test-packages:
	@dpkg-query --show --showformat='$${Status}\n' $(PACKAGES) 2>&1 | grep -qv 'ok installed' || exit 0; \
	[ "$$(id -u)" = 0 ] || sudo="sudo -n"; \
	if command -v apt-get >/dev/null && $$sudo true 2>/dev/null; then \
		echo "Installing on this host, with apt-get: $(PACKAGES)"; \
		$$sudo apt-get -qq update; \
		$$sudo env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120 install \
			--no-install-recommends $(PACKAGES) >/dev/null || echo "That failed."; \
	else \
		echo "Nothing was installed. For all tests, as root, run: apt-get install --no-install-recommends $(PACKAGES)"; \
	fi

kernels: $(VENV)/.base
	@$(BIN)/igplab optimize ring:4 --demands gravity --failures links --iterations 100 >/dev/null

bench: $(VENV)/.bench $(VENV)/.test mininet
	@echo "Installing pyNTM into $(VENV), without the older NetworkX that it asks for"
	@$(PIP) --no-deps pyNTM
	$(BIN)/python -m benchmarks $(ONLY)

soak: $(VENV)/.test image test-packages
	$(PYTEST) -m soak

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "igplab needs Python 3.11 or later. Name one: make PYTHON=python3.12"; exit 1; }
	@echo "Creating $(VENV)"
	@$(PYTHON) -m venv $(VENV) || \
		{ echo "Python's venv module is missing. On Debian and Ubuntu: sudo apt-get install python3-venv"; exit 1; }

$(VENV)/.base: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing igplab and its Python libraries into $(VENV), at the versions in constraints.txt"
	@$(PIP) --editable .
	@$(COMPILE)
	@touch $@

$(VENV)/.test $(VENV)/.bench: $(VENV)/.%: $(VENV)/.base
	@echo "Installing the '$*' extra of pyproject.toml into $(VENV)"
	@$(PIP) --editable '.[$*]'
	@$(COMPILE)
	@touch $@
