#!/usr/bin/env python3
"""Draws structure.svg, the picture of the tutorial."""

from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

SIZE, CUT = 12, 5


def main() -> None:
    rng = np.random.default_rng(1)
    distance = abs(np.subtract.outer(np.arange(SIZE), np.arange(SIZE)))
    times = np.cumsum(rng.uniform(0.3, 1.7, SIZE))
    companion = np.eye(SIZE, k=-1)
    companion[0] = rng.uniform(0.3, 1, SIZE)
    matrices = {
        "a band": (distance <= 2) * rng.uniform(0.3, 1, (SIZE, SIZE)),
        "a covariance": np.exp(-abs(np.subtract.outer(times, times)) / 6),
        "a companion matrix": companion,
    }
    picture = Figure(figsize=(9, 3.6), layout="constrained")
    for axes, (name, matrix) in zip(picture.subplots(1, 3), matrices.items(), strict=True):
        axes.pcolormesh(matrix, cmap="Blues", vmin=0, vmax=1.15, edgecolors="0.85", linewidth=0.5)
        axes.add_patch(
            Rectangle((0, CUT), CUT, SIZE - CUT, fill=False, color="C1", linewidth=3, clip_on=False)
        )
        rank = np.linalg.matrix_rank(matrix[CUT:, :CUT])
        axes.set(title=name, xlabel=f"the marked block has rank {rank}", aspect="equal", xticks=[], yticks=[])
        axes.invert_yaxis()
        axes.spines[:].set_visible(False)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "qsep"}):
        picture.savefig(Path(__file__).with_suffix(".svg"), metadata={"Date": None})


if __name__ == "__main__":
    main()
