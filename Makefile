PYTHON ?= python3
BIN := .venv/bin
DRAW ?= 0
TESTS ?= tests/engine tests/tasks --ignore tests/engine/test_compilation.py --ignore tests/engine/test_pointers.py

.PHONY: demo test bounds thorough mutants benchmark tables docs

demo: .venv/installed
	$(BIN)/vcenv demo --task eco

test: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy
	$(BIN)/pytest --numprocesses 2 --dist loadfile

# Compiled code checks no index unless it is asked to. The tests of single parts run as Python, which always does.
bounds: .venv/installed
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest --numprocesses 2 --dist loadfile tests/engine --ignore tests/engine/parts

# d3rlpy pins an old Gymnasium, yet runs on this one. The extra has the rest of what it needs.
thorough: .venv/installed
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[learners]"
	$(BIN)/pip install --quiet --no-deps "d3rlpy>=2.8,<3"
	$(BIN)/pytest --numprocesses 2 -m thorough

mutants: .venv/installed
	$(BIN)/python -m tests.mutation $(DRAW) --tests $(TESTS)

benchmark: .venv/installed
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[peers]"
	$(BIN)/python benchmarks/speed.py

tables: .venv/installed
	$(BIN)/python -m manual

docs: tables
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[docs]"
	$(BIN)/mkdocs build

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev,studies,cluster,video,optimise,onnx]"
	touch $@
