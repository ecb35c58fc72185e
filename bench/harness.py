"""What the Python benchmarks share. They run on one thread, and write the rows of qsep_bench.

Import this before NumPy, since the libraries read their settings when they load.
"""

import argparse
import csv
import math
import os
import time
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", JAX_ENABLE_X64="1", JAX_PLATFORMS="cpu")
for hindrance in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
    os.environ.pop(hindrance, None)
if hasattr(os, "sched_setaffinity"):  # XLA has no reliable setting for its threads
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

COLUMNS = (
    "group,name,n,kernels,blas_core,time,spread,peer,peer_time,peer_spread,error,peer_error,note,machine"
)
LEAST_SAMPLES = 3
Result = TypeVar("Result")


class Timing(NamedTuple):
    median: float
    spread: float  # the interquartile range, as a fraction of the median

    def __str__(self) -> str:
        scale, unit = (1e6, "us") if self.median < 1e-3 else (1e3, "ms")
        return f"{self.median * scale:8.2f} {unit} {100 * self.spread:3.0f}%"


class Row(NamedTuple):
    group: str
    name: str
    n: int
    timing: Timing
    peer: str
    peer_timing: Timing
    error: float
    error_limit: float

    @property
    def is_right(self) -> bool:
        return self.error <= self.error_limit

    def __str__(self) -> str:
        ours = f"{self.name:52} {self.n:8}{self.timing}  error {self.error:7.1e}"
        theirs = f"{self.peer_timing} {self.peer_timing.median / self.timing.median:8.2f} x {self.peer}"
        return ours + ("" if self.is_right else " WRONG") + theirs


def measure(run: Callable[[], Result], calls: int = 1, budget: float = 0.3) -> tuple[Timing, Result]:
    """Seconds per call, after one call that is not timed; and that call's result."""
    result, start = run(), time.perf_counter()
    samples: list[float] = []
    while len(samples) < LEAST_SAMPLES or time.perf_counter() - start < budget:
        before = time.perf_counter()
        for _ in range(calls):
            run()
        samples.append((time.perf_counter() - before) / calls)
    samples.sort()
    count = len(samples)
    median = samples[count // 2]
    return Timing(median, (samples[(3 * count - 1) // 4] - samples[count // 4]) / median), result


def parser(description: str | None, size: int) -> argparse.ArgumentParser:
    options = argparse.ArgumentParser(description=description)
    options.add_argument("--csv", metavar="FILE", help="write the rows there too")
    options.add_argument("--size", type=int, default=size, help=f"the number of rows (default: {size})")
    return options


def record(rows: Iterable[Row], peers: str, path: str | None) -> int:
    """Prints the rows as they come, writes them to a CSV file if there is one, and returns an exit code."""
    import qsep

    machine = f"From Python: qsep {qsep.__version__} with {qsep.kernel_set()} kernels; {peers}"
    print(f"{machine}; one thread")
    print("columns: case, n, qsep's median time and spread, the difference, the peer's time, speed-up")
    done = []
    for row in rows:
        print(row, flush=True)
        done.append(row)
    if path:
        with open(path, "w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(COLUMNS.split(","))
            for row in done:
                ours = [f"{x:.4g}" for x in row.timing]
                theirs = [f"{x:.4g}" for x in (*row.peer_timing, row.error, math.nan)]
                case = row.group, row.name, row.n, qsep.kernel_set(), ""
                writer.writerow([*case, *ours, row.peer, *theirs, "", machine])
    return 0 if all(row.is_right for row in done) else 1
