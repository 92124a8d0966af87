# QGIS belongs to the system's Python, which may not be the first python3 on PATH.
SYSTEM_PYTHON ?= /usr/bin/python3
VENV ?= .venv
PROFILE ?= default
ARGS ?=
WORKERS ?= 2

BIN := $(abspath $(VENV))/bin
# A clone's folder may have any name, so Python reaches it through a link with the package's.
LINKS := $(abspath $(VENV))/links
PYTHON := PYTHONPATH="$(LINKS)" "$(BIN)/python"

.PHONY: help setup packages demo test test-qgis test-old test-oracle lint zip install bench reproduce \
	translation settings screenshots

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 12

packages:
	@bash tools/setup.sh

$(VENV)/.ready: tools/requirements.txt | packages
	@echo "Installing the tools in tools/requirements.txt into $(VENV)"
	$(SYSTEM_PYTHON) -m venv --system-site-packages "$(VENV)"
	"$(BIN)/python" -m pip install --quiet -r tools/requirements.txt
	@touch "$@"

setup: $(VENV)/.ready ## Install what is missing: QGIS and its libraries, and the test tools
	@mkdir -p "$(LINKS)" && ln -sfn "$(CURDIR)" "$(LINKS)/depotsiter"

demo: packages ## Plan the demo town in QGIS, and leave a GeoPackage and a map in build/demo
	$(SYSTEM_PYTHON) tools/desktop.py tools/demo.py build/demo

# eatmydata spares the tests' many small files the wait for the disk.
test: setup ## Run all tests. DEPOTSITER_DATA=folder adds those on third-party data
	$$(command -v eatmydata) "$(BIN)/python" -m pytest --numprocesses=$(WORKERS) --dist=loadfile \
		--no-loadscope-reorder $(ARGS)

test-qgis: setup ## Run all tests on a newer QGIS in a chroot: SUITE=trixie, trixie-backports or forky
	PYTHON="$(BIN)/python" bash tools/chroot.sh "$(SUITE)" $(ARGS)

test-old: ## Run core's tests on the old libraries of the macOS installers. Needs micromamba or conda
	bash tools/old_stack.sh $(ARGS)

test-oracle: setup ## Hold the solvers against brute force on random problems: COUNT=2000
	DEPOTSITER_ORACLE=$(or $(COUNT),2000) "$(BIN)/python" -m pytest tests/core/solvers/test_*oracle.py $(ARGS)

lint: setup ## ruff, mypy, Bandit and the check for Qt 6
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	cd "$(LINKS)" && "$(BIN)/mypy" --config-file depotsiter/tools/mypy.ini -p depotsiter
	"$(BIN)/bandit" --quiet --recursive __init__.py plugin.py core ui
	"$(BIN)/python" tools/check_qt6.py plugin.py ui

zip: ## Build dist/depotsiter-VERSION.zip for Install from ZIP. Needs only Python
	python3 tools/package.py zip dist

install: ## Copy the plugin into a QGIS profile: PROFILE=default
	python3 tools/package.py install "$(PROFILE)"

bench: setup ## Run the benchmarks. DEPOTSITER_DATA=folder names the third-party data
	$(PYTHON) -m depotsiter.benchmarks $(ARGS)

reproduce: setup ## Repeat the paper's experiments on the generated 10 x 10 map
	$(PYTHON) -m depotsiter.benchmarks.reproduce $(ARGS)

translation: setup ## Write or refresh the file for Qt Linguist: INTO=de
	$(PYTHON) tools/translations.py $(INTO)

settings: setup ## Remake docs/settings.md and the typed keywords from the declarations
	$(PYTHON) tools/make_settings.py
	$(PYTHON) tools/make_keywords.py

screenshots: packages ## Remake the manual's pictures. For every view: INTO=build/views ARGS=all
	$(SYSTEM_PYTHON) tools/desktop.py tools/make_screenshots.py $(or $(INTO),docs/images) $(ARGS)
