PYTHON ?= python3
BIN := .venv/bin
PROJECT := --quiet --editable ".[stimulus,hardware,bids,cluster,xacro,dev]"

.PHONY: install demo docs lint emulator pytest checks test

install: .venv/installed

# uv is minutes faster, but only pip knows of a mirror that pip.conf names.
.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --python .venv --compile-bytecode $(PROJECT) \
		|| $(BIN)/python -m pip install $(PROJECT)
	touch $@

demo: install
	$(BIN)/twin run panda-reach

docs: install
	$(BIN)/sphinx-build --quiet --fail-on-warning --keep-going docs build/docs

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

emulator: install
	[ "$$(uname)" != Linux ] || $(BIN)/python -m robots.panda.install_emulator

# More workers than cores, as the tests of streams and drivers mostly wait.
pytest: emulator
	.ci/loopback $(BIN)/pytest -q -n 4 --dist worksteal

# These get the CPU time that the tests leave over.
checks: install
	nice -n 19 $(MAKE) lint docs

test: install
	$(MAKE) --jobs 2 pytest checks
