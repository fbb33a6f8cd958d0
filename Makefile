PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

# Use a mirror of the market data beside the checkout, if there is one.
ifneq ($(wildcard ../shared/data),)
export COPULAHEDGE_DATA ?= $(abspath ../shared/data)
endif

.PHONY: book course pdf lab edit test quick lowest lint notebooks bench comparison lock clean help

# The start-up file has each kernel keep the exercises' answers, for `make course`.
book: notebooks  ## build _build/html; a warning is an error
	PYTHONSTARTUP="$(CURDIR)/scripts/course/record.py" \
		$(BIN)/jupyter-book build . --warningiserror --keep-going --nitpick

course: book  ## write student notebooks, instructor notebooks and slides to _build/course
	$(BIN)/python -m scripts.course notebooks slides

pdf: book  ## print the book to _build/book.pdf; needs Chromium or Chrome
	$(BIN)/python -m scripts.course pdf

lab: book  ## open the chapters in JupyterLab, as notebooks to read and rerun
	$(BIN)/python -m scripts.course lab --out .
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/jupyter-lab --ServerApp.root_dir=. \
		--FileContentsManager.preferred_dir=notebooks

edit: notebooks  ## for authors: open the chapters' source; saving a twin saves its .md too
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/jupyter-lab book

test: $(READY)  ## run the tests
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

quick: $(READY)  ## run a sample of the tests, in about a minute
	$(BIN)/pytest -m quick

lowest:  ## run the quick tests on the lowest versions that pyproject.toml allows; needs uv
	uv venv --quiet --clear --python 3.11 _build/lowest
	uv pip install --quiet --python _build/lowest --resolution lowest-direct \
		--editable '.[book,bybit,ccxt,cluster,dev]'
	_build/lowest/bin/pytest -m quick -W ignore::DeprecationWarning

lint: $(READY)  ## check style and types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

notebooks: $(READY)  ## bring each chapter and its .ipynb twin up to date with each other
	$(BIN)/jupytext --quiet --sync $$(grep -l '^jupytext:' book/*.md)

bench: $(READY)  ## run the benchmarks
	$(BIN)/python benchmarks/run.py
	$(BIN)/python benchmarks/practice.py

comparison: $(READY)  ## compute what the stored results lack, and any RUNS="adaptive cml"; slow
	$(BIN)/python -m copulahedge.comparison $(RUNS)

lock:  ## pin the dependencies of pyproject.toml; needs uv
	uv pip compile pyproject.toml --universal --all-extras --python-version 3.11 \
		--no-header --no-annotate --output-file requirements.lock

clean:  ## remove everything that was built or executed, but not the downloads
	rm -rf _build book/runs

help:  ## list these targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "%-11s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed; name one with: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@
