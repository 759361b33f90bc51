# Each target sets up what it needs in .venv, on the ROS wheels. See docs/install.md.

# The first Python for which the ROS wheels exist.
PYTHON ?= $(shell for python in python3 python3.13 python3.12 python3.11 python3.10; do \
	$$python -c 'import sys; sys.exit(not (3, 10) <= sys.version_info[:2] <= (3, 13))' \
	2>/dev/null && echo $$python && break; done)

# Jazzy's own Python if it is there, also among pyenv's. numpy 1.26 has no wheels for a later one.
JAZZY_PYTHON ?= $(shell for python in python3.12 "env PYENV_VERSION=3.12 python3.12" \
	python3 python3.11 python3.10; do \
	$$python -c 'import ensurepip, sys; sys.exit(not (3, 10) <= sys.version_info[:2] <= (3, 12))' \
	2>/dev/null && echo $$python && break; done)

# A sourced ROS distribution must not mix with the wheels, so its traces are taken out.
SOURCED := $(filter-out $(CURDIR)/.venv /usr,$(subst :, ,$(AMENT_PREFIX_PATH)))
without_sourced = $(shell printf %s "$$$(1)" | tr : '\n' \
	| grep -v -e '^/opt/ros/' $(foreach prefix,$(SOURCED),-e '^$(prefix)/') | paste -sd: -)
export PATH := $(call without_sourced,PATH)
export LD_LIBRARY_PATH := $(call without_sourced,LD_LIBRARY_PATH)
unexport AMENT_PREFIX_PATH CMAKE_PREFIX_PATH COLCON_PREFIX_PATH PYTHONPATH RMW_IMPLEMENTATION
unexport ROS_DISTRO _ROS_WHEELS_BOOTSTRAP_COMPLETE

BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
JAZZY := .ci/colcon-on .venv-jazzy .venv-jazzy/workspace
DECLARATIONS := $(shell find sprayswarm_planner -name '*.pxd')
BUILD_INPUTS := pyproject.toml setup.py package.xml CMakeLists.txt $(DECLARATIONS) \
	$(wildcard $(DECLARATIONS:.pxd=.py) cmake/* msg msg/* srv srv/* action action/*) \
	$(wildcard config/*.* examples/*.* launch/*.*)

# One more than the cores, as the nodes' tests often wait. With 0, pytest runs them itself.
WORKERS ?= $(shell echo $$(($$(nproc) + 1)))
KERNEL_TESTS := $(addprefix test/,airspace coverage flight motion routing test_cases.py \
	test_dosing.py test_hills.py test_piloting.py test_planner.py test_properties.py test_stops.py)

.PHONY: demo test test-sanitized test-jazzy build-jazzy lint install clean

demo: install
	$(BIN)/sprayswarm demo --out out/demo

# The tests start hundreds of nodes, and none should have to compile the modules that were edited.
# A worker takes a whole file, whose tests share fixtures, in the order that test/conftest.py gives.
test: install .venv/extra-test
	$(BIN)/python -m compileall -q sprayswarm_planner
	$(BIN)/python -m pytest -n $(WORKERS) --dist loadfile --no-loadscope-reorder $(ARGS)

test-sanitized: install .venv/extra-test
	.ci/sanitized $(or $(ARGS),$(KERNEL_TESTS))

test-jazzy: build-jazzy
	PYTEST_ADDOPTS="$$ARGS" $(JAZZY) test --event-handlers console_direct+ \
		--return-code-on-test-failure --ctest-args -R '^(nodes|test_packaging)$$'

build-jazzy: .venv-jazzy/installed
	$(JAZZY) build --symlink-install

lint: install .venv/extra-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

install: .venv/installed

clean:
	rm -rf .venv .venv-jazzy build dist install log *.egg-info
	rm -rf $(addprefix sprayswarm_planner/,msg srv action)
	find sprayswarm_planner -name '*.so' -delete

.venv/builders: requirements/kernels.txt requirements/messages.txt
	$(if $(PYTHON),,$(error The ROS wheels need Python 3.10 to 3.13. Give PYTHON=/path/to/one))
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL) $(addprefix -r ,$^)
	@touch $@

# Without isolation the build is kept in .venv/build, so only what changed is compiled again.
.venv/installed: .venv/builders $(BUILD_INPUTS)
	@echo "Compiling the kernels and messages. The first time takes a few minutes."
	$(INSTALL) --no-build-isolation --editable '.[all]'
	$(BIN)/python -m compileall -q sprayswarm_planner
	@touch $@

.venv/extra-%: pyproject.toml | .venv/installed
	$(INSTALL) --no-build-isolation --editable '.[$*]'
	@touch $@

# Jazzy's wheels bear the names of Kilted's, so they need an environment of their own. It is made
# anew, as the build in it holds for one set of versions.
.venv-jazzy/installed: requirements/jazzy.txt
	$(if $(JAZZY_PYTHON),,$(error Jazzy needs Python 3.10 to 3.12. Give JAZZY_PYTHON=/path/to/one))
	$(JAZZY_PYTHON) -m venv --clear .venv-jazzy
	.venv-jazzy/bin/python -m pip install --quiet --disable-pip-version-check -r $<
	@touch $@

.NOTPARALLEL:
