PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: demo test test-install test-rigs test-browser test-kernel test-pi test-kiosk verify planted search soak release-check coverage mutate benchmark lint docs

demo: $(INSTALLED)
	$(BIN)/splaut-bench demo $(ARGS)

test: $(INSTALLED)
	$(BIN)/pytest $(ARGS)

# Builds a wheel, installs it in a scratch venv and runs it elsewhere.
test-install: $(INSTALLED)
	$(BIN)/pytest tests/install $(ARGS)

# What has to run in real time: scenarios and the pedal suite on mock pins, endings and time limits.
test-rigs: $(INSTALLED)
	$(BIN)/pytest tests/rigs $(ARGS)

# The panel, in the chromium on PATH.
test-browser: $(INSTALLED)
	$(BIN)/pytest tests/browser $(ARGS)

# Real GPIO chips and a real systemd, in a QEMU guest. Run tests/kernel/packages.sh once first.
test-kernel: $(INSTALLED)
	$(BIN)/python -m tests.kernel.run $(ARGS)

# The wheel on an emulated Raspberry Pi 3. Run tests/pi/packages.sh once first.
test-pi: $(INSTALLED)
	$(BIN)/pytest tests/pi $(ARGS)

# The demo box's screen, in cage with no display. Run tests/kiosk/packages.sh once first.
test-kiosk: $(INSTALLED)
	$(BIN)/pytest tests/kiosk $(ARGS)

# The whole of `splaut-bench verify`, on each bundled site and station.
verify: $(INSTALLED)
	for file in hw_config/sites/*.toml hw_config/stations/*.toml hw_config/stations/sites/*.toml; \
	do $(BIN)/splaut-bench verify $$file || exit; done

# Plants bugs in a copy of the logic, and counts how many `verify` catches.
planted: $(INSTALLED)
	$(BIN)/python -m tests.planted.run $(ARGS)

# The long random search behind docs/safety.md.
search: $(INSTALLED)
	$(BIN)/splaut-bench verify --random-sites --runs 100000 $(ARGS)

# An exhibition day at raised speed, with the page open in the chromium on PATH.
soak: $(INSTALLED)
	$(BIN)/python -m tests.soak $(ARGS)

# What is too slow for .ci/run.
release-check: planted search test-pi test-kiosk soak

# Every branch of the crossing, the post and the link.
coverage: $(INSTALLED)
	$(BIN)/coverage run -m pytest -q tests/firmware/crossing tests/firmware/post tests/firmware/link
	$(BIN)/coverage report

mutate: $(INSTALLED)
	$(BIN)/python -m tests.mutation.run

# Speed and memory against their targets; see docs/performance.md.
benchmark: $(INSTALLED)
	$(BIN)/python -m tests.benchmark.run $(ARGS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Redraws the parts of the manual that are made from the code.
docs: $(INSTALLED)
	$(BIN)/python -m tests.manual

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "splaut needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[dev]'
	touch $@
