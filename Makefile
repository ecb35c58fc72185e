# Each target installs the packages that it lacks, builds in build/ and runs.
#
#   make demo                  a million unknowns, a race with LAPACK, eigenvalues and roots with plots
#   make test                  the C tests on every kernel set, the examples and the Python tests
#   make lint                  the order of the folders, clang-format, clang-tidy, ruff and mypy
#   make bench                 the quick benchmark; its rows also go to CSV=build/bench.csv
#   make bench FULL=1          every size
#   make bench ONLY=roots      only these groups
#   make bench MATRIX=A.mtx    qsep beside dense LAPACK on your own matrix
#
# CMAKE_ARGS adds options for CMake.

BUILD := build/release
CSV ?= build/bench.csv
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)

.PHONY: demo test bench lint
.NOTPARALLEL:

demo:
	@.ci/packages build
	cmake --preset release --log-level=WARNING $(CMAKE_ARGS)
	cmake --build $(BUILD) --parallel $(JOBS) --target demo qsep_cli
	@mkdir -p build/demo
	$(BUILD)/examples/demo build/demo
	$(BUILD)/qsep eig build/demo/ring.mtx --plot build/demo/eigenvalues.svg > build/demo/eigenvalues.txt
	$(BUILD)/qsep roots build/demo/polynomial.txt --plot build/demo/roots.svg > build/demo/roots.txt
	@echo "Open build/demo/eigenvalues.svg and build/demo/roots.svg to see the plots."

test:
	@.ci/packages build test python
	cmake --preset test --log-level=WARNING $(CMAKE_ARGS)
	cmake --build $(BUILD) --parallel $(JOBS)
	ctest --preset test --parallel $(JOBS)
	python/check test

# Where OPENBLAS_CORETYPE and OPENBLAS_L2_SIZE are set, they hold LAPACK below its best.
bench:
	@.ci/packages build
	cmake --preset release --log-level=WARNING $(CMAKE_ARGS)
	cmake --build $(BUILD) --parallel $(JOBS) --target qsep_bench
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(BUILD)/bench/qsep_bench --csv "$(CSV)" \
	    $(if $(filter-out 0,$(FULL)),--full) $(if $(MATRIX),--matrix "$(MATRIX)") $(ONLY)

lint:
	@.ci/packages build test python clang lint
	.ci/layers.py
	cmake --preset lint --log-level=WARNING $(CMAKE_ARGS)
	.ci/lint_c.py build/lint --jobs $(JOBS)
	python/check lint
