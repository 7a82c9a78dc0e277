PYTHON ?= python3
OSRM_PYTHON ?= python3.12
BIN := .venv/bin
EVERYTHING := --quiet --constraint requirements.txt --editable '.[bluetooth,dev,sumo]'
PAGES := $(shell find web/pages -name node_modules -prune -o -type f -print)

export UV_COMPILE_BYTECODE ?= true
# The tests start hundreds of processes, and each would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test check install lock benchmark faults recordings

demo: install
	$(BIN)/greentunnel demo $(ARGS)

# Many tests wait on servers, so there is one worker more than there are cores.
test: install
	$(BIN)/pytest --numprocesses $$(($$(getconf _NPROCESSORS_ONLN) + 1)) \
		--dist loadfile --no-loadscope-reorder $(ARGS)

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

# uv is several times faster. Only pip knows of a mirror that is named in pip's own settings.
.venv/installed: pyproject.toml requirements.txt $(PAGES)
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@echo "Installing into .venv. The first time takes a minute or two."
	$(BIN)/pip install --quiet --constraint requirements.txt uv
	$(BIN)/uv pip install --python $(BIN)/python --reinstall-package greentunnel $(EVERYTHING) \
		|| $(BIN)/pip install $(EVERYTHING)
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
