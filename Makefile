PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo app test test-slow lint benchmark results clean

demo: .venv/installed
	$(BIN)/olg cost TX-TRS@2022 examples/texas-2023.toml
	$(BIN)/olg evaluate TX-TRS@2022 examples/texas-2023.toml

app: .venv/installed-app
	$(BIN)/olg app

# Compile and run twice first, so that the test processes find olg and its solver compiled.
test: .venv/installed-test
	$(BIN)/python -m compileall -q olg
	$(BIN)/olg evaluate OK oklahoma-2015 --accuracy draft > /dev/null
	$(BIN)/olg evaluate TX-TRS hybrid-tier --accuracy draft --no-range > /dev/null
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

test-slow: .venv/installed-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 -m 'slow and not source_data'

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/installed-benchmark test-slow
	$(BIN)/python -m benchmarks.run

results: .venv/installed
	for script in scripts/results_*.py; do $(BIN)/python $$script results || exit 1; done

clean:
	rm -rf .venv

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
