PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed

.PHONY: demo test lint validate test-cluster bench

demo: $(READY)
	$(BIN)/bayescat-pt examples/5s-rrna.fasta -o demo.zarr --force --seed 1 >/dev/null
	$(BIN)/bayescat summarize demo.zarr

test: $(READY)
	$(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile --no-loadscope-reorder

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

validate: $(READY)
	$(BIN)/pytest -m long --ignore=tests/cluster

test-cluster: $(READY)
	$(BIN)/pytest -m long tests/cluster

bench: $(READY)
	$(BIN)/python -m benchmarks.versus_baliphy
	$(BIN)/python -m benchmarks.scaling
	$(BIN)/python -m benchmarks.shards
	$(BIN)/python -m benchmarks.genes
	$(BIN)/python -m benchmarks.barriers
	$(BIN)/python -m benchmarks.mirrors
	$(BIN)/python -m benchmarks.mirrors --layouts --first 1 --jobs 1 --seconds 600
	$(BIN)/python -m benchmarks.versus_mrbayes
	$(BIN)/python -m benchmarks.converging
	$(BIN)/python -m benchmarks.selection
	$(BIN)/python -m benchmarks.branch_site
	$(BIN)/python -m benchmarks.confounders
	$(BIN)/python -m benchmarks.slippage
	$(BIN)/python -m benchmarks.unread
	$(BIN)/python -m benchmarks.rates
	$(BIN)/python -m benchmarks.ancestors
	$(BIN)/mpirun -n 2 $(BIN)/python -m benchmarks.sharing
	$(BIN)/python -m benchmarks.tempering

$(READY): pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable ".[mpich,dev]"
	touch $@
