PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

# Use a mirror of the market data beside the checkout, if there is one.
ifneq ($(wildcard ../shared/data),)
export COPULAHEDGE_DATA ?= $(abspath ../shared/data)
endif

.PHONY: book test lint notebooks lock clean

book: notebooks  ## build _build/html; a warning is an error
	$(BIN)/jupyter-book build . --warningiserror --keep-going --nitpick

test: $(READY)  ## run the tests
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

lint: $(READY)  ## check style and types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

notebooks: $(READY)  ## bring each chapter and its .ipynb twin up to date with each other
	$(BIN)/jupytext --quiet --sync $$(grep -l '^jupytext:' book/*.md)

lock:  ## pin the dependencies of pyproject.toml; needs uv
	uv pip compile pyproject.toml --universal --all-extras --python-version 3.11 \
		--no-header --no-annotate --output-file requirements.lock

clean:  ## remove everything that was built or executed, but not the downloads
	rm -rf _build book/runs

$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed; name one with: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@
