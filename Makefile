PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest -n auto --dist loadfile
SLOW := slow or office or wine

.PHONY: demo test test-slow lint benchmark templates bundle

demo: .venv/installed
	$(BIN)/rorxl demo

test: .venv/installed-dev
	$(PYTEST) -m "not ($(SLOW))"

# Files with few tests would otherwise go last, and the longest test is alone in its file.
test-slow: .venv/installed-dev
	$(PYTEST) --no-loadscope-reorder -m "$(SLOW)"

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32 workbook rorxl
	$(BIN)/lint-imports

benchmark: .venv/installed-benchmark
	$(BIN)/python -m benchmarks $(ONLY)

templates: .venv/installed
	$(BIN)/python templates/generate.py

bundle: .venv/installed-dev
	$(BIN)/python -m workbook.windows.build "$(PYTHON_ZIP)"

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
