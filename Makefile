PYTHON ?= python3
OSRM_PYTHON ?= python3.12
BIN := .venv/bin
PACKAGES := bus edge events greentunnel handlers projections roads simulators web
PAGES := $(shell find web/pages -name node_modules -prune -o -type f -print)

.PHONY: demo test check install lock benchmark faults recordings

demo: install
	$(BIN)/greentunnel demo $(ARGS)

# Hundreds of processes start, and each would compile the source again where Python is told to
# keep no bytecode. Many tests wait on servers, so there is one worker more than there are cores.
test: install
	@$(BIN)/python -m compileall -q -x node_modules $(PACKAGES)
	$(BIN)/pytest --numprocesses $$(($$(getconf _NPROCESSORS_ONLN) + 1)) --dist loadfile $(ARGS)

# Every fault with real processes, and then in memory.
faults: install
	$(BIN)/python -m tests.faults.campaign $(or $(ROUNDS),3) $(or $(SEED),1)
	$(BIN)/python -m tests.faults.simulation $(or $(SEEDS),5000)

recordings: install
	$(BIN)/python -m tests.recordings.refresh

check: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	cd web/pages && PATH="$(CURDIR)/$(BIN):$$PATH" npm run check

install: .venv/installed

.venv/installed: pyproject.toml requirements.txt $(PAGES)
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@echo "Installing into .venv. The first time takes a minute or two."
	$(BIN)/pip install --quiet --constraint requirements.txt --editable '.[bluetooth,dev,sumo]'
	touch $@

# Plain pins, so that the file names no download address.
lock: install
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.txt

benchmark: install .venv-osrm/installed
	$(if $(MAP),,$(error Name a map: make benchmark MAP=city.osm.pbf))
	$(BIN)/python -m benchmarks.routing $(MAP) .venv-osrm/bin/python

.venv-osrm/installed:
	$(OSRM_PYTHON) -m venv .venv-osrm
	.venv-osrm/bin/pip install --quiet osrm-bindings==26.10.0
	touch $@
