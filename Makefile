# Each target sets up its own virtual environment. Choose the interpreter with `make PYTHON=python3.12 test`.
PYTHON ?= python3
VENV ?= .venv
LOWEST ?= .venv-lowest
SITE ?= build/site
BIN := $(VENV)/bin

.PHONY: demo docs pictures test test-slow test-lowest lint

demo: $(VENV)/.has-core
	$(BIN)/gridmarket run ieee30 --compare

# Any warning, such as a broken link, fails the build. Every page is read afresh, so that none hides an old warning.
docs: $(VENV)/.has-docs
	$(BIN)/python -m sphinx --quiet --fail-on-warning --fresh-env --write-all --conf-dir docs . $(SITE)
	@echo "Open $(SITE)/index.html"

pictures: $(VENV)/.has-dev
	$(BIN)/python docs/pictures.py
	$(BIN)/python docs/screenshot.py

test: $(VENV)/.has-test
	$(BIN)/python -m pytest -n auto

test-slow: $(VENV)/.has-dev
	$(BIN)/python -m pytest -n auto -m slow

# The lowest versions have wheels for Python 3.11, and not all of them for later ones.
test-lowest: $(LOWEST)/.has-lowest
	$(LOWEST)/bin/python -m pytest -n auto -m "not slow or lowest"

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright --pythonpath $(BIN)/python

$(BIN)/python $(LOWEST)/bin/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "gridmarket needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(@:/bin/python=)

$(VENV)/.has-core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	touch $@

$(LOWEST)/.has-lowest: pyproject.toml .ci/lowest.py | $(LOWEST)/bin/python
	$(LOWEST)/bin/python .ci/lowest.py > $(LOWEST)/requirements.txt
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check -r $(LOWEST)/requirements.txt -e .
	touch $@

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[$*]"
	touch $@
