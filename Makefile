PYTHON ?= python3
VENV ?= .venv
export PATH := $(abspath $(VENV))/bin:$(PATH)
BUILT_FROM := pyproject.toml setup.py $(wildcard cmvalid/*/*.pyx cmvalid/*/*.pxi)
# An editable install leaves this to the first run, which may not be allowed to write.
COMPILE := $(VENV)/bin/python -m compileall -q cmvalid server

.PHONY: demo test check bench protos

demo: $(VENV)/.installed
	bash examples/demo.sh

test: $(VENV)/.installed-test
	$(VENV)/bin/pytest -q -n auto --dist loadfile

check: $(VENV)/.installed-dev
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

bench: $(VENV)/.installed-dev
	$(COMPILE)
	$(VENV)/bin/python -m bench

protos: $(VENV)/.installed-test
	$(VENV)/bin/python protos/generate.py

$(VENV)/bin/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: $(BUILT_FROM) | $(VENV)/bin/python
	$(VENV)/bin/pip install -q --disable-pip-version-check -e .
	$(COMPILE)
	touch $@

$(VENV)/.installed-%: $(BUILT_FROM) | $(VENV)/bin/python
	$(VENV)/bin/pip install -q --disable-pip-version-check -e '.[$*]'
	$(COMPILE)
	touch $@ $(VENV)/.installed
