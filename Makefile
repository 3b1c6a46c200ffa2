# Each target sets up what it needs, on Debian 12 or 13. `make` alone lists them.

# Only the system's Python sees PyQGIS. The python3 on the PATH may be another.
SYSTEM_PYTHON ?= /usr/bin/python3
VENV ?= .venv
BUILD ?= build
DIST ?= dist
PROFILE ?= default
CHROOT ?= /var/tmp/strataseq-debian-13
ENVIRONMENTS ?= /var/tmp/strataseq-environments
# The processes among which the files of tests are shared out; 0 runs them in pytest's own.
WORKERS ?= 2
# More arguments for pytest or a study, as in `make test ARGS="-k staging"`.
ARGS ?=
BENCHMARKS ?= $(sort $(wildcard tests/benchmarks/bench_*.py))

PYTHON := $(VENV)/bin/python
ZIP := $(DIST)/strataseq_qgis.zip
APT := bash scripts/apt_install.sh
RUN := PYTHONPATH="$(CURDIR):$(CURDIR)/scripts:$(CURDIR)/tests" $(PYTHON)
FOR_FIGURES := fonts-dejavu-core fonts-wqy-microhei poppler-utils
# Without OpenBLAS, Debian's numpy falls back on a reference BLAS that is many times slower.
PACKAGES := libopenblas0-pthread qgis python3-qgis qgis-providers python3-gdal python3-scipy \
	python3-matplotlib python3-venv python3-pytest python3-pytestqt xvfb xauth \
	$(FOR_FIGURES)
PYTEST := -m pytest --numprocesses $(WORKERS) --dist loadfile
# The libraries of QGIS's bundle for macOS. pip is told of numpy so that it leaves it alone.
IN_OLDEST := bash scripts/conda_env.sh $(ENVIRONMENTS) "python=3.9 gdal=3.3.2 numpy=1.20" \
	"numpy<1.21 scipy==1.5.4 matplotlib==3.3.3 pyparsing==2.4.7 distributed==2022.12.0 \
	pytest pytest-xdist"
IN_QGIS_344 := bash scripts/conda_env.sh $(ENVIRONMENTS) "qgis=3.44 scipy matplotlib-base" \
	"pytest pytest-qt pytest-xdist distributed"
# The programs in which users open the exports. They want a newer numpy than QGIS may have.
IN_READERS := bash scripts/conda_env.sh $(ENVIRONMENTS) "python=3.12 gdal libgdal-netcdf modflow6" \
	"--no-compile scipy matplotlib pytest pyvista trimesh ezdxf ifcopenshell flopy"

.PHONY: help setup packages demo zip install wheel lint test test-readers test-newest test-install \
	test-oldest test-qgis-3.40 test-qgis-3.44 \
	next-boreholes bench public-names screenshot paper-experiment validation coverage settling suggestion \
	edits sparse-precision clean

help:
	@sed -n 's/^\([a-z0-9.-]*\):.*## /\1|/p' Makefile | awk -F '|' '{printf "make %-17s %s\n", $$1, $$2}'

setup: $(VENV)/.ready ## Install QGIS through apt if it is missing, then the venv

packages:
	@$(APT) $(PACKAGES)

# QGIS and GDAL are built against the system's numpy, so pip is held to that and its scipy.
$(VENV)/.ready: requirements-dev.txt | packages
	$(SYSTEM_PYTHON) -m venv --system-site-packages $(VENV)
	$(PYTHON) -c 'import numpy, scipy; print(f"numpy=={numpy.__version__}\nscipy=={scipy.__version__}")' \
		> $(VENV)/constraints.txt
	$(PYTHON) -m pip install --quiet -r requirements-dev.txt -c $(VENV)/constraints.txt
	touch $@

demo: setup zip ## Model the demo site with qgis_process, into build/demo
	bash scripts/demo.sh $(ZIP) $(BUILD)/demo

zip: ## Build dist/strataseq_qgis.zip; needs no set-up
	python3 scripts/plugin_zip.py $(ZIP)

install: ## Install the plugin in your QGIS profile (PROFILE=default)
	python3 scripts/plugin_zip.py $(ZIP) --install "$(PROFILE)"

wheel: setup ## Build the Python package in dist/
	$(PYTHON) -m pip wheel --quiet --no-deps --wheel-dir $(DIST) .

lint: setup ## Run ruff on everything, and mypy and bandit on the source
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	$(PYTHON) -m mypy
	$(PYTHON) -m bandit --quiet --recursive strataseq_qgis

test: setup ## Run all tests but the readers', in real QGIS
	$(PYTHON) $(PYTEST) $(ARGS)

test-readers: ## Open the exports in PyVista, ezdxf, MODFLOW 6 and others (needs micromamba)
	$(IN_READERS) python -m pytest tests/readers $(ARGS)

test-newest: ## Run the core's tests on the newest numpy and scipy, without QGIS or GDAL
	@$(APT) python3-venv
	$(SYSTEM_PYTHON) -m venv $(VENV)-newest
	$(VENV)-newest/bin/python -m pip install --quiet --upgrade numpy scipy pytest pytest-xdist
	$(VENV)-newest/bin/python -m pip list --format freeze | grep -E '^(numpy|scipy)='
	$(VENV)-newest/bin/python $(PYTEST) tests/core $(ARGS)

test-oldest: ## Run all tests that need no QGIS on the oldest libraries (needs micromamba)
	@$(APT) $(FOR_FIGURES)
	$(IN_OLDEST) python $(PYTEST) --without-qgis $(ARGS)

test-install: setup ## Run the Python example from a wheel and from a git install
	@$(APT) git
	bash scripts/check_install.sh $(SYSTEM_PYTHON)

test-qgis-3.40: ## Run all tests on QGIS 3.40, in a Debian 13 chroot (needs root and 2.5 GB)
	bash scripts/debian13.sh $(CHROOT) test ARGS='$(ARGS)'

test-qgis-3.44: ## Run all tests on QGIS 3.44 from conda-forge (needs micromamba and 4 GB)
	@$(APT) xvfb xauth $(FOR_FIGURES)
	$(IN_QGIS_344) python $(PYTEST) $(ARGS)

# geone needs a newer numpy than QGIS may have, so it gets a venv of its own.
$(VENV)-geone/.ready: | packages
	$(SYSTEM_PYTHON) -m venv $(VENV)-geone
	$(VENV)-geone/bin/python -m pip install --quiet geone==1.3.4
	touch $@

bench: setup $(VENV)-geone/.ready ## Measure speed and memory, beside R and geone
	@$(APT) r-base-core r-cran-mvtnorm
	@status=0; for script in $(BENCHMARKS); do \
		echo "== $$script"; \
		GEONE_PYTHON="$(abspath $(VENV)-geone/bin/python)" $(RUN) $$script || status=1; \
	done; exit $$status

public-names: setup ## Record the public names, which later releases must keep
	QT_QPA_PLATFORM=offscreen $(RUN) tests/public_names.py

screenshot: setup zip ## Renew the manual's screenshots, in the real desktop under Xvfb
	$(RUN) scripts/screenshot.py

paper-experiment: setup ## Repeat the paper's synthetic experiment
	$(RUN) studies/paper_experiment.py $(ARGS)

validation: setup ## Score predictions of left-out boreholes at the real sites
	$(RUN) studies/validation.py $(ARGS)

edits: setup ## Check what edits settle, and the list of what to look at, at the real sites
	$(RUN) studies/edits.py $(ARGS)

coverage: setup ## Check the intervals of contacts, thicknesses and volumes at synthetic sites
	$(RUN) studies/interval_coverage.py $(ARGS)

settling: setup ## Compare default fits of the real sites with fits ten times as long
	$(RUN) studies/settling.py $(ARGS)

next-boreholes: setup ## Check that the chosen holes pay, and keep their promise
	$(RUN) studies/next_boreholes.py $(ARGS)

suggestion: setup ## Score suggested columns at real and synthetic sites
	$(RUN) studies/suggestion.py $(ARGS)

sparse-precision: setup ## Compare the sparse and the dense precision on 200 boreholes
	$(RUN) studies/sparse_precision.py

clean: ## Remove what was built, but not the venvs
	rm -rf build dist .mypy_cache .pytest_cache .ruff_cache
