# Each target first installs what it needs into .venv, if that is missing or older than the pins.
# Keep to what GNU Make 3.81 knows, since macOS has no later one.
PYTHON ?= python3
NOTEBOOKS ?= $(shell find book -name '*.ipynb' -not -path '*/.*' -not -path '*/student/*')
TIMEOUT ?= 300
export PATH := $(CURDIR)/.venv/bin:$(PATH)
BIN := .venv/bin
READING := .venv/installed-reading
BUILDING := .venv/installed-building
TESTING := .venv/installed-testing
SITE := $(BIN)/jupyter-book build . --warningiserror --nitpick --keep-going

# These reach the scripts through the environment, so spaces, quotes and dollars stay as typed.
SETTINGS := ASSIGNMENT SUBMISSIONS MASTERS GRADEBOOK ROSTER JOBS TIMEOUT PYODIDE
$(foreach name,$(SETTINGS),$(eval override $(name) := $$(value $(name))))
export $(SETTINGS)

.PHONY: book lite pdf test lab refresh bench bench-grading coverage coursework grade clean
.NOTPARALLEL: # the targets share .venv and _build

book: $(BUILDING)
	$(SITE)

# The site links to an edition only once it exists, so the site comes last.
lite: $(BUILDING)
	BOOK_PYODIDE="$${PYODIDE:-$$BOOK_PYODIDE}" $(BIN)/python book/_tools/lite.py
	$(SITE)

pdf: $(BUILDING)
	$(BIN)/python book/_tools/pdf.py
	$(SITE)

test: $(TESTING)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -n logical

lab: $(BUILDING) # which has Otter, for assignments of the first edition
	$(BIN)/jupyter lab book

refresh: $(BUILDING)
	$(BIN)/jupyter nbconvert --execute --inplace --coalesce-streams \
		--ExecutePreprocessor.record_timing=False $(NOTEBOOKS)

bench: $(READING)
	$(BIN)/python -m pip install --quiet -r requirements.txt -e '.[bench]'
	$(BIN)/python tests/benchmarks/bench.py

bench-grading: $(BUILDING)
	$(BIN)/python tests/benchmarks/grading.py

coverage: $(READING)
	$(BIN)/python tests/benchmarks/interval_coverage.py $(TABLES)

coursework: $(BUILDING)
	$(BIN)/python book/_tools/assign.py --masters="$$MASTERS"

grade: $(BUILDING)
	$(BIN)/python book/_tools/grade.py --assignment="$$ASSIGNMENT" --submissions="$$SUBMISSIONS" \
		--masters="$$MASTERS" --gradebook="$$GRADEBOOK" --timeout="$$TIMEOUT" \
		--roster="$$ROSTER" --jobs="$$JOBS"

clean:
	rm -rf _build

define install
@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: try make PYTHON=python3.11")'
test -x $(BIN)/pip || $(PYTHON) -m venv .venv
$(BIN)/python -m pip install --quiet -r $<
endef

# Each file of pins includes the one before it.
$(READING): requirements.txt pyproject.toml
	$(install)
	touch $(READING)

$(BUILDING): requirements-book.txt requirements.txt pyproject.toml
	$(install)
	touch $(READING) $(BUILDING)

$(TESTING): requirements-test.txt requirements-book.txt requirements.txt pyproject.toml
	$(install)
	touch $(READING) $(BUILDING) $(TESTING)
