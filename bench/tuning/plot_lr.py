#!/usr/bin/env python3
"""Draws the convergence of one block LR iteration, for docs/qd.md.

    build/bench/qsep_bench lr_trace | bench/tuning/plot_lr.py docs/plots/lr.svg

It needs matplotlib.
"""

import argparse
import re
import sys
from dataclasses import dataclass
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

LINE = re.compile(r" *(\d+) +(\d+) +(-?[\d.]+) +([-+][\d.]+)i(.*)")
SHOWN_BLOCKS = 6
NEGLIGIBLE = 2.0**-56  # the driver's threshold
FLOOR = 1e-34  # smaller couplings, and zeros, are drawn here


@dataclass(frozen=True)
class Deflation:
    """One row of the matrix, and its coupling after each step that it took."""

    block: int
    value: complex
    couplings: list[float]


def read_trace(text: str) -> list[Deflation]:
    matches = filter(None, map(LINE.fullmatch, text.splitlines()))
    return [
        Deflation(int(m[1]), complex(float(m[3]), float(m[4])), [max(float(c), FLOOR) for c in m[5].split()])
        for m in matches
    ]


def draw(rows: list[Deflation], path: Path) -> None:
    """The couplings of the first rows to deflate, and all the eigenvalues in the order of their deflation."""
    picture = Figure(figsize=(9, 3.8), layout="constrained")
    steps, plane = picture.subplots(1, 2, width_ratios=(3, 2))

    done = 0
    for block in range(rows[0].block, rows[0].block - SHOWN_BLOCKS, -1):
        first = done
        for row in (row for row in rows if row.block == block and row.couplings):
            taken = range(done + 1, done + len(row.couplings) + 1)
            steps.plot(taken, row.couplings, "o-", color="C0", markersize=3, linewidth=1.2)
            steps.plot(taken[-1], row.couplings[-1], "o", color="C3", markersize=5)
            done = taken[-1]
        steps.axvspan(first + 0.5, done + 0.5, color="0.5", alpha=0.12 * (block % 2), linewidth=0)
        steps.text((first + done + 1) / 2, 20, f"block {block}", ha="center", fontsize=8)
    steps.axhline(NEGLIGIBLE, color="C3", linestyle="--", linewidth=1, label="a row deflates below this")
    steps.set(yscale="log", xlim=(0.5, done + 0.5), ylim=(FLOOR / 1e4, 1e4))
    steps.set(xlabel="qds step", ylabel="coupling of the last row / ‖A‖²")
    steps.legend(loc="lower left", frameon=False, fontsize=8)

    real, imaginary = [row.value.real for row in rows], [row.value.imag for row in rows]
    points = plane.scatter(real, imaginary, c=range(1, len(rows) + 1), s=16)
    plane.set(xlabel="Re λ", ylabel="Im λ", aspect="equal", adjustable="datalim")
    picture.colorbar(points, label="order of deflation")
    for axes in (steps, plane):
        axes.spines[["top", "right"]].set_visible(False)
    # Text stays text, which keeps the file small, and the same trace gives the same bytes.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "qsep"}):
        picture.savefig(path, metadata={"Date": None})


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("plot", type=Path)
    path = parser.parse_args().plot
    rows = read_trace(sys.stdin.read())
    if not rows:
        sys.exit("standard input holds no table of `qsep_bench lr_trace`")
    draw(rows, path)
    return 0


if __name__ == "__main__":
    sys.exit(main())
