PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# A file's tests share costly fixtures, and BLAS's idle threads would spin against other workers.
TEST_ENV := OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=
CHECKED := NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=$(abspath $(VENV))/checked-kernels
PYTEST := pytest -n auto --maxprocesses 4 --dist loadfile

.PHONY: demo test test-lowest lint docs generate bench

demo: $(VENV)/.run
	$(BIN)/backlit demo -o out/demo

# Then the pixel kernels again with their bounds checked, for this processor and for any other.
test: $(VENV)/.dev
	$(TEST_ENV) $(BIN)/$(PYTEST)
	$(TEST_ENV) $(CHECKED) $(BIN)/$(PYTEST) tests/test_odd_sizes.py
	$(TEST_ENV) $(CHECKED) NUMBA_CPU_NAME=generic $(BIN)/$(PYTEST) tests/test_odd_sizes.py \
		tests/base/test_tracing.py tests/control/compensation tests/picture/test_tone_table.py \
		tests/control/dimming/test_objectives.py tests/simulator/test_metrics_pq.py

# The same tests, with the lowest version of each package that pyproject.toml allows.
test-lowest: $(VENV)-lowest/.dev
	$(TEST_ENV) NUMBA_CACHE_DIR=$(CURDIR)/$(VENV)-lowest/kernels $(VENV)-lowest/bin/$(PYTEST)

docs: $(VENV)/.dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

generate: $(VENV)/.dev
	$(BIN)/python -m tools.generate

bench: $(VENV)/.dev
	$(BIN)/python -m benchmarks

# A venv that failed for want of pip must not count as made.
$(BIN)/python:
	$(PYTHON) -m venv $(VENV) || { rm -f $@; exit 1; }

$(VENV)/.run: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into $(VENV); the first time takes a minute or two."
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into $(VENV); the first time takes a minute or two."
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[dev]"
	touch $@ $(VENV)/.run

$(VENV)-lowest/.dev: pyproject.toml
	$(PYTHON) -m venv --clear $(@D)
	$(PYTHON) tools/lowest_versions.py > $(@D)/lowest.txt
	$(@D)/bin/python -m pip install --quiet -c $(@D)/lowest.txt -e ".[test]"
	touch $@
