PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint benchmark templates bundle

demo: .venv/installed
	$(BIN)/rorxl demo

test: .venv/installed-dev
	$(BIN)/pytest -n auto --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 workbook rorxl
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
