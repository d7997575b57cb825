# `make` rebuilds the paper. Every target sets up .venv first, if it is missing or out of date.
PYTHON ?= python3
CORES ?= all
BIN := $(CURDIR)/.venv/bin
READY := .venv/.ready
DOCS_READY := .venv/.docs-ready
PYTEST := "$(BIN)/pytest" -n auto --dist loadgroup
export PATH := $(BIN):$(PATH)

.PHONY: all setup test test-slow test-all test-cluster lint docs pictures bench truth pins schema

all: $(READY)
	"$(BIN)/snakemake" --cores $(CORES)

setup: $(READY)

test: $(READY)
	$(PYTEST) -m "not slow and not cluster"

test-slow: $(READY)
	$(PYTEST) -m slow

test-all: test test-slow

test-cluster: $(READY)
	tests/with-slurm "$(BIN)/pytest" -m cluster

lint: $(READY)
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports" --no-cache
	"$(BIN)/snakefmt" --check Snakefile workflow examples
	"$(BIN)/snakemake" --lint

docs: $(DOCS_READY)
	"$(BIN)/python" -m docs.tools.reference
	"$(BIN)/sphinx-build" --fail-on-warning --nitpicky --fresh-env --quiet docs docs/_build/html
	@echo "Open docs/_build/html/index.html"

pictures: $(READY)
	"$(BIN)/python" -m docs.tools.pictures
	"$(BIN)/python" -m benchmarks.truth calibration

bench: $(READY)
	"$(BIN)/python" -m benchmarks $(ONLY)

truth: $(READY)
	"$(BIN)/python" -m benchmarks.truth $(ONLY)

# uv is ten times faster than pip, but does not read pip's settings; pip takes over if it fails.
$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("gcbranch needs Python 3.11 or later: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	"$(BIN)/python" -m pip install --quiet --disable-pip-version-check --constraint requirements.txt uv
	"$(BIN)/uv" pip install --quiet --python .venv --compile-bytecode -r requirements.txt -e . \
		|| "$(BIN)/python" -m pip install --quiet -r requirements.txt -e .
	"$(BIN)/python" -m compileall -q src
	touch $@

$(DOCS_READY): $(READY) docs/requirements.txt
	"$(BIN)/uv" pip install --quiet --python .venv -r docs/requirements.txt \
		|| "$(BIN)/python" -m pip install --quiet -r docs/requirements.txt
	touch $@

# One NumPy for every Python, because a new NumPy may change the random streams.
pins:
	echo "numpy<2.5" | uv pip compile pyproject.toml --constraint - --quiet --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --output-file requirements.txt
	uv pip compile pyproject.toml --constraint requirements.txt --quiet --extra docs --universal --python-version 3.11 \
		--no-header --no-annotate --output-file docs/requirements.txt

schema: $(READY)
	"$(BIN)/python" -m gcbranch.config.schema > workflow/config.schema.json
