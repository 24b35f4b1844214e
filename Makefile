PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
# A file's tests stay on one worker, so that the studies they share are made once.
PARALLEL := -n auto --maxprocesses 4 --dist loadfile

.PHONY: demo test lint manual checks check-wheel check-oldest constraints install

demo: $(READY)
	$(BIN)/housingsim demo --out out/demo

test: $(READY)
	$(BIN)/pytest $(PARALLEL)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

manual: $(READY)
	$(BIN)/pytest $(PARALLEL) -m manual

# Statistical checks that take too long for `make test`.
checks: $(READY)
	$(BIN)/pytest $(PARALLEL) benchmarks/checks

# The demo, from a wheel installed outside the checkout.
check-wheel:
	set -e; scratch=$$(mktemp -d); trap 'rm -rf "$$scratch"' EXIT; \
	$(PYTHON) -m venv "$$scratch/venv"; \
	"$$scratch/venv/bin/pip" wheel --quiet --no-deps --wheel-dir "$$scratch" .; \
	"$$scratch/venv/bin/pip" install --quiet --constraint constraints.txt "$$scratch"/*.whl; \
	cd "$$scratch"; venv/bin/housingsim demo --out demo; test -s demo/report.html

# The tests, with every direct dependency at its stated lower bound.
check-oldest: $(READY)
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv-oldest
	$(BIN)/uv pip install --quiet --python .venv-oldest --resolution lowest-direct --editable ".[dev]"
	.venv-oldest/bin/pytest $(PARALLEL)

constraints: $(READY)
	$(BIN)/uv pip compile --quiet --upgrade --universal --python-version 3.11 --extra dev \
		--no-header --no-annotate --output-file constraints.txt pyproject.toml

install: $(READY)

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@
