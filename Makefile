# Each target first makes what it needs: a virtual environment in .venv, with tusp installed.

PYTHON ?= python3
RUN := .venv/bin/python -m
# `make bench` fails if a benchmark's best time is this much worse than the baseline's.
THRESHOLD ?= 25%
BENCH ?= bench
BASELINES := .benchmarks/*/*_baseline.json

.PHONY: demo test lint bench bench-baseline bench-once

demo: .venv/installed
	$(RUN) tusp run kleine_binckhorst.yard s8.scn

test: .venv/installed-dev
	$(RUN) pytest -n auto --dist worksteal -rs

lint: .venv/installed-dev
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy

bench: .venv/installed-dev
ifeq ($(wildcard $(BASELINES)),)
	$(RUN) pytest $(BENCH) --benchmark-save=baseline
else
	$(RUN) pytest $(BENCH) --benchmark-compare='*_baseline' --benchmark-compare-fail=min:$(THRESHOLD)
endif

bench-baseline:
	rm -f $(BASELINES)
	$(MAKE) bench

bench-once: .venv/installed-dev
	$(RUN) pytest bench -n auto --dist worksteal --benchmark-disable -m 'not slow'

# Debian's Python may have pip but no ensurepip.
.venv/bin/pip:
	$(PYTHON) -m venv .venv || { $(PYTHON) -m venv --without-pip .venv && \
		$(PYTHON) -m pip --python .venv/bin/python install --quiet pip; }

.venv/installed: pyproject.toml | .venv/bin/pip
	$(RUN) pip install --quiet --disable-pip-version-check --editable .
	$(RUN) compileall -q tusp
	touch $@

.venv/installed-dev: pyproject.toml | .venv/bin/pip
	$(RUN) pip install --quiet --disable-pip-version-check --editable '.[dev]'
	$(RUN) compileall -q tusp
	touch $@ .venv/installed
