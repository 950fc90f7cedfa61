PYTHON ?= python3
BOARD ?= pico
BIN := .venv/bin
BOARD_MYPY := $(BIN)/mypy --config-file boards/mypy.ini

.PHONY: demo test lint verify safety figures docs flash drawings

demo: .venv/installed
	@mkdir -p build
	$(BIN)/aed simulate rescue --compare --log build/rescue.aedlog
	$(BIN)/aed review build/rescue.aedlog -o build/rescue.html

test: .venv/installed-dev
	$(BIN)/pytest -n auto --dist worksteal

lint: .venv/installed-dev .venv/stubs/installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	MYPYPATH=.venv/stubs/rp2:firmware $(BOARD_MYPY) firmware/boot.py firmware/main.py boards
	$(BIN)/lint-imports

verify: .venv/installed
	@mkdir -p build
	$(BIN)/aed verify -o build/verify.html

safety: .venv/installed-dev
	$(BIN)/python -m tests.safety

figures: .venv/installed-dev
	$(BIN)/python -m figures

docs: .venv/installed-dev
	$(BIN)/python -m tests.manual

drawings: .venv/installed
	for name in pair ad8232 max30001 stage multiplexer compressor; do \
		$(BIN)/aed wiring $$name -o docs/wiring/$$name.svg; done

flash: .venv/installed
	$(BIN)/aed flash --board $(BOARD) $(if $(PORT),--port $(PORT))

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch $@

# Kept off Python's path, where they would hide its own standard library.
.venv/stubs/installed: .venv/installed
	$(BIN)/pip install --quiet --upgrade --target .venv/stubs/rp2 \
		micropython-rp2-rpi-pico-stubs==1.29.0.post1
	@touch $@
