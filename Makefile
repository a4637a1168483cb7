PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test test-all docs lint test-oldest test-fast benchmarks

demo: $(VENV)/.package
	$(BIN)/python examples/demo.py

test: $(VENV)/.test
	$(BIN)/python -m pytest -n auto --maxprocesses 4 -m "not slow"

# The slow sweeps too.
test-all: test
	$(BIN)/python -m pytest -n auto --maxprocesses 4 -m slow

# The manual as a site. A warning is an error.
docs: $(VENV)/.docs
	$(BIN)/python -m sphinx --quiet --fresh-env --fail-on-warning --doctree-dir build/doctrees docs build/site
	@echo "Open build/site/index.html"

lint: $(VENV)/.test
	$(BIN)/python -m pip install --quiet ruff==0.17.8 mypy==2.5.0
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# A short set of tests again, with the lower bounds of setup.cfg all at once.
test-oldest: $(VENV)/.test
	rm -rf $(VENV)/oldest
	$(BIN)/python -m pip install --quiet --no-deps --target $(VENV)/oldest $$($(BIN)/python tests/lower_bounds.py)
	PYTHONPATH=$(abspath $(VENV))/oldest $(BIN)/python -m pytest -n auto --maxprocesses 4 -m "not slow" \
		tests/calculator tests/geometry tests/prediction tests/formats/outputs tests/test_cases.py \
		tests/engine/excited/test_excitations.py tests/molecules/from_files/test_cif_files.py

# What the compiled kernels touch, again with those kernels.
test-fast: $(VENV)/.test
	MOSF_KERNELS=numba $(BIN)/python -m pytest -n auto --maxprocesses 4 -m "not slow" \
		tests/geometry tests/prediction tests/engine/environment

# All figures of docs/performance.md. MOLECULES is a folder of XYZ files, as that page describes.
benchmarks: $(VENV)/.test
	$(BIN)/python -m pip install --quiet scine-sparrow tblite
	OMP_NUM_THREADS=1 $(BIN)/python benchmarks/peers.py $(MOLECULES) --plot docs/images/timing.png
	$(BIN)/python benchmarks/relaxation.py
	for script in scaling methods solvent photophysics; do \
		$(BIN)/python benchmarks/$$script.py $(MOLECULES) || exit 1; done

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.package: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.docs: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[docs]"
	touch $@

$(VENV)/.test: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[test]"
	touch $@
