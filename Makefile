# Each target installs the packages that it lacks, builds in build/ and runs.
#
#   make demo                  a million unknowns, a race with LAPACK, eigenvalues and roots with plots
#   make test                  the C tests on each kernel set that runs here, the examples and the Python tests
#   make lint                  the order of the folders, clang-format, clang-tidy, ruff and mypy
#   make bench                 the quick benchmark, in about a minute; its rows also go to CSV=build/bench.csv
#   make bench FULL=1          the sizes of docs/benchmarks.md, in under ten minutes
#   make bench ONLY=roots      only these groups
#   make bench MATRIX=A.mtx    qsep beside dense LAPACK on your own matrix
#   make docs                  the manual and the reference as a site, in build/docs
#   make wheel                 a Python wheel in dist/ that needs no compiler and no BLAS where it is installed
#
# KERNEL_SETS sets QSEP_KERNEL_SETS (see docs/install.md), and CMAKE_ARGS adds other options for CMake.

BUILD := build/release
CSV ?= build/bench.csv
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)

# The demo and the benchmark run on one kernel set: the best, unless QSEP_KERNELS names another. A build folder
# that exists keeps the sets that it has, since a change would recompile the callers of the kernels.
RUN_SETS := $(or $(KERNEL_SETS),$(if $(QSEP_KERNELS),runnable),$(if $(wildcard $(BUILD)/build.ninja),,native))
CONFIGURE_RELEASE := cmake --preset release --log-level=WARNING $(RUN_SETS:%='-DQSEP_KERNEL_SETS=%') $(CMAKE_ARGS)

# Where these are set, they hold OpenBLAS to the kernels and the cache of another processor.
LAPACK_AT_ITS_BEST := env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE

.PHONY: demo test run-c-tests run-python-tests bench lint wheel docs
# The targets share a build folder. Only the two halves of `make test` may run side by side.
ifndef SIDE_BY_SIDE
.NOTPARALLEL:
endif

demo:
	@.ci/packages build
	$(CONFIGURE_RELEASE)
	cmake --build $(BUILD) --parallel $(JOBS) --target demo qsep_cli
	@mkdir -p build/demo
	$(LAPACK_AT_ITS_BEST) $(BUILD)/examples/demo build/demo
	$(BUILD)/qsep eig build/demo/ring.mtx --plot build/demo/eigenvalues.svg > build/demo/eigenvalues.txt
	$(BUILD)/qsep roots build/demo/polynomial.txt --plot build/demo/roots.svg > build/demo/roots.txt
	@echo "Open build/demo/eigenvalues.svg and build/demo/roots.svg to see the plots."

test:
	@.ci/packages build test python
	cmake --preset test --log-level=WARNING '-DQSEP_KERNEL_SETS=$(or $(KERNEL_SETS),runnable)' \
	    -DQSEP_BUILD_BENCH=OFF $(CMAKE_ARGS)
	cmake --build $(BUILD) --parallel $(JOBS) --target qsep_cli
	@$(MAKE) --no-print-directory --jobs=2 SIDE_BY_SIDE=1 run-c-tests run-python-tests

run-c-tests:
	cmake --build $(BUILD) --parallel $(JOBS)
	ctest --preset test --parallel $(JOBS)

# The output waits in a file, so that it does not mix with CTest's.
run-python-tests:
	@QSEP_PREBUILT=$(BUILD) python/check test >$(BUILD)/python.log 2>&1; \
	    status=$$?; echo "Python tests:"; cat $(BUILD)/python.log; exit $$status

bench:
	@.ci/packages build
	$(CONFIGURE_RELEASE)
	cmake --build $(BUILD) --parallel $(JOBS) --target qsep_bench
	$(LAPACK_AT_ITS_BEST) $(BUILD)/bench/qsep_bench --csv "$(CSV)" \
	    $(if $(filter-out 0,$(FULL)),--full) $(if $(MATRIX),--matrix "$(MATRIX)") $(ONLY)

wheel:
	@.ci/packages build python
	python/check wheel

docs:
	@.ci/packages python
	python/check docs
	@echo "Open build/docs/index.html to read the manual."

lint:
	@.ci/packages build test python clang lint
	.ci/layers.py
	cmake --preset lint --log-level=WARNING $(CMAKE_ARGS)
	.ci/lint_c.py build/lint --jobs $(JOBS)
	python/check lint
