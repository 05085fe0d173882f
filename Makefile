PYTHON ?= python3
VENV ?= .venv
export PATH := $(abspath $(VENV))/bin:$(PATH)
BUILT_FROM := pyproject.toml setup.py $(wildcard cmvalid/*/*.pyx cmvalid/*/*.pxi)
# An editable install leaves this to the first run, which may not be allowed to write.
COMPILE := $(VENV)/bin/python -m compileall -q cmvalid server

EXTENSION := server/vscode
VSIX := dist/cmvalid.vsix
CODE_SERVER ?= build/code-server

.PHONY: demo test check docs bench protos extension check-extension test-vscode

demo: $(VENV)/.installed
	bash examples/demo.sh

test: $(VENV)/.installed-test
	$(VENV)/bin/pytest -q -n auto --dist loadfile

check: $(VENV)/.installed-dev node_modules/.package-lock.json
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports
	npm run --silent check

docs: $(VENV)/.installed-docs
	$(VENV)/bin/mkdocs build --strict

bench: $(VENV)/.installed-dev
	$(COMPILE)
	$(VENV)/bin/python -m bench

protos: $(VENV)/.installed-test
	$(VENV)/bin/python protos/generate.py

extension: $(VSIX)

check-extension: $(EXTENSION)/node_modules/.package-lock.json
	cd $(EXTENSION) && npm run -s check

# In a network namespace that has only loopback, so that VS Code can call nobody.
test-vscode: $(VENV)/.installed-test $(VSIX) $(CODE_SERVER)/.installed
	CODE_SERVER=$(abspath $(CODE_SERVER)) CMVALID_REQUIRE_ALL=1 unshare --map-root-user --net \
	  sh -c 'ip link set lo up && $(VENV)/bin/pytest -q tests/server/vscode/in_vscode.py'

$(VSIX): $(EXTENSION)/node_modules/.package-lock.json $(wildcard $(EXTENSION)/*.* $(EXTENSION)/src/*)
	mkdir -p $(@D)
	cd $(EXTENSION) && npm run -s package -- --out $(abspath $@)

$(EXTENSION)/node_modules/.package-lock.json: $(EXTENSION)/package-lock.json
	cd $(EXTENSION) && npm ci --silent --ignore-scripts

$(CODE_SERVER)/.installed: tests/server/vscode/install.sh | $(VENV)/bin/python
	bash $< $(@D)
	touch $@

node_modules/.package-lock.json: package-lock.json
	npm ci --silent --ignore-scripts --no-audit --no-fund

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
