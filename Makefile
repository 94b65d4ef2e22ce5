# Each target sets up what it needs in .venv, and first rebuilds whatever has changed.
# They need Python 3.11 or later and a C++17 compiler: make PYTHON=python3.12 picks another Python.

PYTHON ?= python3
PIP := .venv/bin/python -m pip install --quiet --disable-pip-version-check
PARALLEL_PYTEST := OMP_NUM_THREADS=1 .venv/bin/python -m pytest -n auto --maxprocesses 8 --dist worksteal

.PHONY: demo test docs lint sanitize bench dist build clean
.DELETE_ON_ERROR:

demo: build
	.venv/bin/pvfc run case3 -o out/case3
	@echo "Open $(CURDIR)/out/case3/report.html in a browser."

test: build .venv/with-test
	$(PARALLEL_PYTEST)

docs: build .venv/with-docs
	.venv/bin/python -m sphinx --quiet --fail-on-warning --fresh-env --doctree-dir build/doctrees docs build/docs
	@echo "Open $(CURDIR)/build/docs/index.html in a browser."

lint: .venv/with-lint
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/clang-format --dry-run --Werror csrc/*/*
	.venv/bin/mypy

bench: build .venv/with-test .venv/with-peers
	.venv/bin/python -m pytest benchmarks
	.venv/bin/python -m benchmarks.peers
	.venv/bin/python -m benchmarks.scaling
	.venv/bin/python -m benchmarks.farms
	.venv/bin/python -m benchmarks.transistors

dist: .venv/tools
	$(PIP) build
	.venv/bin/python -m build

clean:
	rm -rf build dist .venv
	find pvfc -name '*.so' -delete

# Setting up

build: .venv/installed
	.venv/bin/python setup.py --quiet build_ext --inplace

.venv/tools: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"pvfc needs Python 3.11 or later: name one, as in make PYTHON=python3.12")'
	test -x .venv/bin/pip || $(PYTHON) -m venv .venv
	@echo "Installing the build tools."
	@$(PIP) $$($(call listed,["build-system"]["requires"]))
	@touch $@

.venv/dependencies: .venv/tools
	@echo "Installing the dependencies."
	@$(PIP) $$($(call listed,["project"]["dependencies"]))
	@touch $@

.venv/with-%: .venv/dependencies
	@echo "Installing the $* extra."
	@$(PIP) $$($(call listed,["project"]["optional-dependencies"]["$*"]))
	@touch $@

.venv/installed: .venv/dependencies setup.py
	@echo "Compiling pvfc, which takes a minute or two."
	rm -rf build/lib.* build/cython
	$(PIP) --no-build-isolation --no-deps --editable .
	@touch $@

listed = .venv/bin/python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))$1)'

# The engine under AddressSanitizer and UBSan, in a copy of the package. For GCC on Linux.

SANITIZED := build/sanitized
SANITIZERS := -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
SANITIZED_OBJECTS := $(patsubst csrc/%.cpp,$(SANITIZED)/%.o,$(wildcard csrc/*/*.cpp))
# Left out: the size of the process, which ASan inflates, tests of the netlist reader alone, and
# circuits that derive thousands of topologies.
SANITIZED_TESTS := tests/engine tests/netlist tests/devices/test_losses.py \
	tests/periodic/test_steady.py --ignore=tests/engine/test_memory.py -k "not 20_stages" \
	$(patsubst %,--ignore=tests/netlist/test_%.py,dialects expressions limits reader transistors)
# Python links to neither library, and ASan must see libstdc++ to follow its exceptions.
# Python does not free everything at exit, so leaks are left to tests/engine/test_memory.py.
SANITIZED_ENV = PYTHONPATH="$(CURDIR)/$(SANITIZED)" PYTHONSAFEPATH=1 \
	ASAN_OPTIONS=detect_leaks=0:abort_on_error=1 UBSAN_OPTIONS=print_stacktrace=1:abort_on_error=1 \
	LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)"

sanitize: build .venv/with-test $(SANITIZED)/engine.so
	rm -rf $(SANITIZED)/pvfc
	cp -R pvfc $(SANITIZED)
	cp $(SANITIZED)/engine.so $(SANITIZED)/pvfc/simulation/_engine.*.so
	$(SANITIZED_ENV) .venv/bin/python -c \
		'from pvfc.simulation import _engine; assert "$(SANITIZED)" in _engine.__file__'
	$(SANITIZED_ENV) $(PARALLEL_PYTEST) --capture=sys --max-worker-restart=0 $(SANITIZED_TESTS)

$(SANITIZED)/engine.so: $(SANITIZED_OBJECTS)
	$(CXX) -shared $(SANITIZERS) $^ -o $@

$(SANITIZED)/%.o: csrc/%.cpp $(wildcard csrc/*/*.h) Makefile | .venv/tools
	@mkdir -p $(@D)
	@echo "Compiling $< with sanitizers."
	@$(CXX) -std=c++17 -Icsrc -g1 -fPIC -fvisibility=hidden -Wno-psabi -D_GLIBCXX_ASSERTIONS \
		$(SANITIZERS) $(EFFORT) $$(.venv/bin/python -m pybind11 --includes) \
		-isystem .venv/lib/python*/site-packages/cmeel.prefix/include/eigen3 -c $< -o $@

EFFORT := -O1
# Instrumented, the loop is too large to inline into one function.
$(SANITIZED)/solver/engine.o: EFFORT += -Dflatten=noinline
# These files are nearly all pybind11's and Eigen's templates, and would take minutes. They do
# without the checks that UBSan adds to each use of a pointer; ASan still checks each access.
TEMPLATED := python/bindings python/linear network/modes algebra/dense algebra/eigenspaces algebra/spectrum
$(TEMPLATED:%=$(SANITIZED)/%.o): EFFORT := -O0 \
	-fno-sanitize=null,alignment,vptr --param asan-instrumentation-with-call-threshold=0
