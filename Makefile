# Each target sets up what it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet

.PHONY: demo test test-fallback test-lowest lint vignettes benchmarks docs record wheel-demo rpy2

demo: .venv/base
	$(BIN)/pyclamix demo

test: rpy2
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadgroup

# The kernels' tests again, compiled as they would be if numba had moved its private parts.
test-fallback: .venv/dev
	$(BIN)/pytest -q -n auto --maxprocesses 4 --fallback -m "not live and not base_r" \
	$(patsubst %,tests/test_%.py,reference paper shortcuts constrained_tree search regions)

# The tests on the oldest releases that pyproject.toml allows, which have wheels for Python 3.11.
test-lowest: .venv-lowest/ready
	$(MAKE) --old-file=.venv/dev BIN=.venv-lowest/bin test

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

vignettes: rpy2
	$(BIN)/python vignettes/render.py

benchmarks: rpy2
	$(BIN)/python -m benchmarks $(ONLY)

docs: .venv/dev
	$(BIN)/sphinx-build -q -W --keep-going -c docs . build/site

record: rpy2
	$(BIN)/python -m r_reference.record

# The demo from a wheel and from another folder: this finds files that the wheel lacks.
wheel-demo: .venv/base
	folder=$$(mktemp -d) && trap 'rm -rf "$$folder"' EXIT && \
	$(PIP) --no-deps --target "$$folder/site" . && cd "$$folder" && \
	PYTHONPATH=site "$(CURDIR)/$(BIN)/python" -m pyclamix demo >output.txt && head -n 9 output.txt

# The rpy2 that fits the R that is installed. Without R, the tests that need it are skipped.
# rpy2 3.5 must go first: pip would remove it last, and with it the files of its successor.
rpy2: .venv/dev
	@$(BIN)/pip show -qq rpy2-rinterface || $(BIN)/pip uninstall -qq -y rpy2
	@wanted=$$($(BIN)/python -c "from pyclamix.r._installation import fitting_rpy2, r_version; \
	r = r_version(); print(*fitting_rpy2(r) if r else [])"); \
	if [ -n "$$wanted" ]; then $(PIP) $$wanted || echo "Could not install $$wanted; going on."; fi

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/base: pyproject.toml | $(BIN)/python
	$(PIP) -e .
	touch $@

.venv/dev: pyproject.toml | $(BIN)/python
	$(PIP) -e ".[dev]"
	touch $@ .venv/base

# Only what users install is held down. The tools for testing may be as new as that allows.
.venv-lowest/ready: pyproject.toml
	$(PYTHON) -m venv --clear .venv-lowest
	.venv-lowest/bin/python -m pip install --quiet uv
	.venv-lowest/bin/uv pip compile --quiet --python .venv-lowest --resolution lowest-direct \
	--extra dask --extra files --extra geo --extra sklearn -o .venv-lowest/pins.txt pyproject.toml
	.venv-lowest/bin/uv pip install --quiet --python .venv-lowest \
	-c .venv-lowest/pins.txt -e ".[dev]"
	touch $@
