PYTHON ?= python3
# To test on a second Python, give it an environment of its own: make test PYTHON=... VENV=...
VENV := .venv
BIN := $(VENV)/bin
PIP_INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt

# Stamp files. The demo needs splaut alone, and every other target needs the development tools too.
PRODUCT_INSTALLED := $(VENV)/product-installed
INSTALLED := $(VENV)/installed

# The comment above each target is its line in the manual.

.PHONY: demo test test-slow lint coverage verify-quick test-install test-rigs test-circuits test-analysers test-buses \
	test-controllers test-browser test-kernel release-check verify mutate planted search test-pi test-kiosk test-tutorials \
	soak benchmark docs

# Runs the live demo. It installs splaut, and none of the development tools.
demo: $(PRODUCT_INSTALLED)
	$(BIN)/splaut-bench demo $(ARGS)

# Tests the rules, files, link, simulator and commands, on every core. It leaves out the tests marked `slow`.
test: $(INSTALLED)
	$(BIN)/pytest --numprocesses auto -m "not slow" $(ARGS)

# Runs the tests that `make test` leaves out, which take a second or more each.
test-slow: $(INSTALLED)
	$(BIN)/pytest --numprocesses auto -m slow $(ARGS)

# Runs ruff, mypy and import-linter.
lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Requires the tests to take every branch of the crossing, the post and the link.
coverage: $(INSTALLED)
	$(BIN)/coverage run -m pytest -q tests/firmware/crossing tests/firmware/post tests/firmware/link
	$(BIN)/coverage report

# Verifies one site with pedals, one with track circuits and one station, with fewer runs.
verify-quick: $(INSTALLED)
	for name in double-pedal single-circuit single-line; \
	do $(BIN)/splaut-bench verify $$name --runs 100 --cases 1500 || exit; done

# Tests a built wheel, the tutorials, the oldest allowed libraries, the installer and earlier releases. It needs `c++`, libmodbus, and `mosquitto` with its clients.
test-install: $(INSTALLED)
	$(BIN)/pytest --numprocesses auto --dist loadfile tests/install $(ARGS)

# Tests what has to run in real time, on mock pins.
test-rigs: $(INSTALLED)
	$(BIN)/pytest tests/rigs $(ARGS)

# Simulates each drawn circuit at its worst tolerances, with the `ngspice` on your PATH.
test-circuits: $(INSTALLED)
	$(BIN)/pytest tests/circuits $(ARGS)

# Reads the captures that the `sigrok-cli` and `pig2vcd` on your PATH write.
test-analysers: $(INSTALLED)
	$(BIN)/pytest tests/analysers $(ARGS)

# Tests Modbus against libmodbus, and MQTT against the `mosquitto` on your PATH.
test-buses: $(INSTALLED)
	$(BIN)/pytest --numprocesses auto tests/buses $(ARGS)

# Tests sketches and other people's controllers, with the `c++` on your PATH and libmodbus.
test-controllers: $(INSTALLED)
	$(BIN)/pytest --numprocesses auto tests/controllers $(ARGS)

# Tests the panel in the `chromium` on your PATH.
test-browser: $(INSTALLED)
	$(BIN)/pytest tests/browser $(ARGS)

# Tests GPIO chips and systemd in a QEMU guest. Run `tests/kernel/packages.sh` first.
test-kernel: $(INSTALLED)
	nice -n 19 $(BIN)/python -m tests.kernel.run $(ARGS)

# Runs the eight targets below, which are too slow for `.ci/run`.
release-check: verify mutate planted search test-pi test-kiosk test-tutorials soak

# Verifies every bundled site and station in full.
verify: $(INSTALLED)
	for file in hw_config/sites/*.toml hw_config/stations/*.toml hw_config/stations/sites/*.toml; \
	do $(BIN)/splaut-bench verify $$file || exit; done

# Makes small changes to the logic, and counts how many the tests notice.
mutate: $(INSTALLED)
	$(BIN)/python -m tests.mutation.run

# Plants bugs in a copy of the logic, and counts how many `verify` catches.
planted: $(INSTALLED)
	$(BIN)/python -m tests.planted.run $(ARGS)

# Makes 10,000 random runs on random sites.
search: $(INSTALLED)
	$(BIN)/splaut-bench verify --random-sites --runs 10000 $(ARGS)

# Tests the wheel on an emulated Raspberry Pi 3. Run `tests/pi/packages.sh` first.
test-pi: $(INSTALLED)
	$(BIN)/pytest tests/pi $(ARGS)

# Tests the demo box's screen, with no display. Run `tests/kiosk/packages.sh` first.
test-kiosk: $(INSTALLED)
	$(BIN)/pytest tests/kiosk $(ARGS)

# Follows the tutorials' steps for a Pi, in the guest. It needs the kernel's and the kiosk's packages.
test-tutorials: $(INSTALLED)
	$(BIN)/python -m tests.kernel.run tests/kernel/guest/test_tutorials.py $(ARGS)

# Runs an exhibition day at raised speed, and fails if memory grows. `ARGS=--leak` plants a leak.
soak: $(INSTALLED)
	$(BIN)/python -m tests.soak $(ARGS)

# Measures speed and memory against their targets.
benchmark: $(INSTALLED)
	$(BIN)/python -m tests.benchmark.run $(ARGS)

# Rewrites the parts of the manual that are made from the code and the netlists. It needs `ngspice`.
docs: $(INSTALLED)
	$(BIN)/python -m docs.generate.pages
	$(BIN)/python -m docs.generate.figures

define CREATE_VENV
@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "splaut needs Python 3.11 or later: try make PYTHON=python3.11")'
$(PYTHON) -m venv $(VENV)
endef

$(PRODUCT_INSTALLED): pyproject.toml constraints.txt
	$(CREATE_VENV)
	$(PIP_INSTALL) -e .
	touch $@

$(INSTALLED): pyproject.toml constraints.txt
	$(CREATE_VENV)
	$(PIP_INSTALL) -e '.[dev]'
	touch $(PRODUCT_INSTALLED) $@
