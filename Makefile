PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test thorough benchmark docs

demo: .venv/installed
	$(BIN)/vcenv demo --task eco

test: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy
	$(BIN)/pytest --numprocesses 2 --dist loadfile

thorough: .venv/installed
	$(BIN)/pytest --numprocesses 2 -m thorough

benchmark: .venv/installed
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[peers]"
	$(BIN)/python benchmarks/speed.py

docs: .venv/installed
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[docs]"
	$(BIN)/mkdocs build

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev,studies,cluster,video,optimise,onnx]"
	touch $@
