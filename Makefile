PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test lint bench

install: .venv/installed

.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "rtframe needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -e ".[mpich,test,lint]"
	@touch $@

demo: install
	$(BIN)/mpiexec -n 2 $(BIN)/rtframe run examples/seismic_frame.toml -o demo.h5 --overwrite

test: install
	$(BIN)/pytest -n 2

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: install
	$(BIN)/python benchmarks/frame_speed.py
	$(BIN)/python benchmarks/rank_scaling.py
	$(BIN)/python benchmarks/method_accuracy.py
