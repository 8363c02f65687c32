# Each target installs what it needs: a .venv in this folder, the router image in Docker, and for the
# tests and lint Debian's Mininet, Chromium and ShellCheck.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --no-compile
SOURCES := igplab optimizer scenarios testbed topologies traffic
SHELL_SCRIPTS = .ci/run $(shell find $(SOURCES) benchmarks docs tests vagrant -name '*.sh')
# pip would compile to bytecode on one core, and this uses all of them. The demo compiles only what it imports.
COMPILE := $(BIN)/python -m compileall -qq -j 0 -x '/tests?/|/ansible_collections/' $(VENV)/lib $(SOURCES) || true
# What `igplab image` does, with only the Docker SDK installed.
BUILD_IMAGE := import logging, sys; from testbed.backends.docker.image import build_image; \
	logging.basicConfig(format="%(message)s", level="INFO"); \
	sys.excepthook = lambda _, error, __: print(error, file=sys.stderr); print(build_image())
DEMO_LIBRARIES := import tomllib; project = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
	print(*(own for own in project["dependencies"] if not own.startswith(("matplotlib", "openpyxl"))))
PROGRAMS := $(VENV)/programs/.unpacked
SERVERS := openssh-client openssh-server libnss-wrapper snmp snmpd prometheus prometheus-node-exporter prometheus-snmp-exporter \
	softflowd nfdump pmacct
TEST_PYTHON := env -u PYTHONDONTWRITEBYTECODE OPENBLAS_NUM_THREADS=1 $(BIN)/python
PYTEST := $(TEST_PYTHON) -m pytest
IN_PARALLEL := --numprocesses 2 --dist worksteal
WITHOUT_A_LAB := -m "not lab and not soak"

.PHONY: demo demo-kernels demo-command install check test coverage lint lint-python lint-shell image kernels bench soak
.PHONY: mininet lint-packages check-packages test-packages soak-packages

# One core installs the libraries and compiles the model, while the other builds the image and installs igplab.
demo:
	@$(MAKE) --no-print-directory -j2 demo-kernels demo-command
	$(BIN)/igplab run abilene

demo-kernels: $(VENV)/.demo
	@$(BIN)/python -m igplab optimize ring:4 --demands gravity --safe --iterations 100 >/dev/null

demo-command: image $(VENV)/.demo
	@[ -x $(BIN)/igplab ] || $(PIP) --no-deps --editable .

# The demo's set-up, and the libraries that draw plots and open workbooks.
install: $(VENV)/.base

# Lint, and the tests that need no lab. Only one apt-get may run at a time, so lint-shell comes second.
check:
	@$(MAKE) --no-print-directory -j3 check-packages kernels lint-python
	@$(MAKE) --no-print-directory lint-shell $(PROGRAMS)
	$(PYTEST) $(WITHOUT_A_LAB) $(IN_PARALLEL)

# Lint, and all tests but the soak tests. Those that time their routers run last, one at a time.
test:
	@$(MAKE) --no-print-directory -j4 test-packages kernels image lint-python
	@$(MAKE) --no-print-directory lint-shell $(PROGRAMS)
	$(PYTEST) -m "not timed and not soak" $(IN_PARALLEL)
	$(PYTEST) -m "timed and not soak"

# The lines that the tests of `make check` run. Code that needs routers shows as not covered.
coverage: $(VENV)/.test check-packages kernels $(PROGRAMS)
	@rm -rf build/coverage
	$(TEST_PYTHON) -m coverage run -m pytest $(WITHOUT_A_LAB) $(IN_PARALLEL)
	@$(BIN)/coverage combine --quiet
	@$(BIN)/coverage report
	@$(BIN)/coverage html

lint: lint-python lint-shell

lint-python: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lint-shell: lint-packages
	@if command -v shellcheck >/dev/null; then \
		echo shellcheck $(SHELL_SCRIPTS); \
		shellcheck $(SHELL_SCRIPTS); \
	else \
		echo "The shell scripts were not checked, because shellcheck is not installed."; \
		[ "$$CI" != true ]; \
	fi

# If the image cannot be built or a package cannot be installed, these targets say why and go on.
# Whatever needs it is then skipped, or fails if CI=true.
image: $(VENV)/.docker
	-@$(BIN)/python -c '$(BUILD_IMAGE)'

mininet: PACKAGES := mininet frr iputils-ping traceroute
lint-packages: PACKAGES := shellcheck
check-packages: PACKAGES := shellcheck chromium
test-packages: PACKAGES := shellcheck chromium mininet frr iputils-ping traceroute
soak-packages: PACKAGES := mmdebstrap e2fsprogs qemu-system-x86
mininet lint-packages check-packages test-packages soak-packages:
	@dpkg-query --show --showformat='$${Status}\n' $(PACKAGES) 2>&1 | grep -qv 'ok installed' || exit 0; \
	[ "$$(id -u)" = 0 ] || sudo="sudo -n"; \
	if command -v apt-get >/dev/null && $$sudo true 2>/dev/null; then \
		echo "Installing on this host, with apt-get: $(PACKAGES)"; \
		$$sudo apt-get -qq update; \
		$$sudo env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120 install \
			--no-install-recommends $(PACKAGES) >/dev/null || echo "That failed."; \
	else \
		echo "Nothing was installed. To install what is missing, run as root: apt-get install --no-install-recommends $(PACKAGES)"; \
	fi

# The servers that tests collect from. They are only unpacked, because apt-get would start them.
$(PROGRAMS): tests/unpack-programs.sh | $(BIN)/pip
	@echo "Unpacking into $(@D), from Debian's packages: $(SERVERS)"
	-@tests/unpack-programs.sh $(@D) $(SERVERS) && touch $@

kernels: $(VENV)/.base
	@$(BIN)/igplab optimize ring:4 --demands gravity --failures links --iterations 100 >/dev/null
	@$(BIN)/igplab optimize ring:4 --demands gravity --safe --iterations 100 >/dev/null
	@$(BIN)/igplab routes ring:4 >/dev/null

bench: $(VENV)/.bench $(VENV)/.test mininet
	@echo "Installing pyNTM into $(VENV), without the older NetworkX that it asks for"
	@$(PIP) --no-deps pyNTM
	$(BIN)/python -m benchmarks $(ONLY)

# The random networks mostly wait for FRR's timers, so several run at once.
soak: $(VENV)/.test image kernels test-packages
	@$(MAKE) --no-print-directory soak-packages
	$(PYTEST) -m soak tests/test_random_networks.py --numprocesses 6
	$(PYTEST) -m soak --ignore tests/test_random_networks.py

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "igplab needs Python 3.11 or later. Name one: make PYTHON=python3.12"; exit 1; }
	@echo "Creating $(VENV)"
	@$(PYTHON) -m venv $(VENV) || \
		{ echo "Python's venv module is missing. On Debian and Ubuntu: sudo apt-get install python3-venv"; exit 1; }

$(VENV)/.docker: constraints.txt | $(BIN)/pip
	@$(PIP) docker
	@touch $@

$(VENV)/.demo: pyproject.toml $(VENV)/.docker
	@echo "Installing the demo's Python libraries into $(VENV), at the versions in constraints.txt"
	@$(PIP) $$($(BIN)/python -c '$(DEMO_LIBRARIES)')
	@touch $@

$(VENV)/.base: pyproject.toml constraints.txt $(VENV)/.docker
	@echo "Installing igplab and its Python libraries into $(VENV), at the versions in constraints.txt"
	@$(PIP) --editable .
	@touch $@

$(VENV)/.test $(VENV)/.bench: $(VENV)/.%: $(VENV)/.base
	@echo "Installing the '$*' extra of pyproject.toml into $(VENV)"
	@$(PIP) --editable '.[$*]'
	@$(COMPILE)
	@touch $@
