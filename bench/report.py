#!/usr/bin/env python3
"""Fills the tables and draws the plots of docs/benchmarks.md and README.md from the benchmark's CSV files.

    bench/report.py build/bench.csv build/celerite.csv build/nearest.csv

It rewrites whatever stands between `<!-- report: WHAT -->` and `<!-- end -->`, where WHAT is one of:

    table GROUP               the rows of a group
    summary                   the range of the ratios of each job
    machine                   what the rows were measured on
    map FILE: CASE; CASE...   the ratio by size and order, of rows named "CASE ORDER", in docs/plots/FILE.svg
    plot FILE: CASE; CASE...  the ratio against the degree, likewise

Of two rows for the same group, case and size, the later one counts, so a group can be run again by itself.
Plots need matplotlib.
"""

import argparse
import csv
import math
import re
import statistics
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import matplotlib
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

PAGES = ("docs/benchmarks.md", "README.md")
SECTION = re.compile(r"<!-- report: ([^\n]*?) -->.*?<!-- end -->", re.DOTALL)

# The lines of the summary: the job, its peers, and its groups.
JOBS = (
    ("Banded and block tridiagonal systems", "`gtsv`, `gbsv`, `pbsv`, block loops", ("band",)),
    ("Dense systems of low order", "`gesv`, `posv`", ("solve",)),
    ("All eigenvalues, Hermitian", "`stemr`, `sbevd`, `syevd`", ("spectrum",)),
    ("All eigenvalues: general, pencils, polynomials", "`geev`, `hseqr`, `sbgv`", ("eig", "pencils")),
    ("Eigenvectors", "`stemr`, `syevd`, `geev`", ("vectors",)),
    ("All roots, with error bounds", "`hseqr`", ("roots",)),
    ("Gaussian likelihoods and prediction", "celerite2, tinygp", ("gp",)),
)

# A map runs from orange, at a tenth of the peer's speed, through white to blue at a hundred times.
LEAST_DECADE, MOST_DECADE = -1, 2
COLOURS = LinearSegmentedColormap.from_list("ratio", [(0, "#d95f02"), (1 / 3, "white"), (1, "#1f5fa8")])


class ReportError(Exception):
    """A page or a CSV file is not as it should be."""


@dataclass(frozen=True)
class Row:
    """One comparison. Times are medians in seconds, and spreads are fractions of them."""

    group: str
    name: str
    peer: str
    machine: str
    n: int
    time: float
    spread: float
    peer_time: float
    peer_spread: float
    error: float
    peer_error: float

    @property
    def ratio(self) -> float:
        """How many times as fast as its peer qsep is."""
        return self.peer_time / self.time


def read_rows(path: Path) -> list[Row]:
    """The rows that have a peer."""
    numbers = ("time", "spread", "peer_time", "peer_spread", "error", "peer_error")
    rows = []
    with path.open(newline="", encoding="utf-8") as file:
        for line, cells in enumerate(csv.DictReader(file), start=2):
            try:
                values = {name: float(cells[name]) for name in numbers}
                row = Row(
                    cells["group"], cells["name"], cells["peer"], cells["machine"], int(cells["n"]), **values
                )
            except (KeyError, TypeError, ValueError) as error:
                raise ReportError(f"{path}:{line}: not a row of the benchmark ({error})") from error
            if not row.time > 0:
                raise ReportError(f"{path}:{line}: no time")
            if row.peer_time > 0:
                rows.append(row)
    return rows


def figure(value: float) -> str:
    """Two significant digits, which is all that repeats from run to run, with no exponent."""
    return f"{float(f'{value:.2g}'):,.0f}" if value >= 9.95 else f"{value:#.2g}"


def duration(seconds: float) -> str:
    scale, unit = (1e6, "µs") if seconds < 1e-3 else (1e3, "ms") if seconds < 1 else (1, "s")
    return f"{figure(seconds * scale)} {unit}"


def small(error: float) -> str:
    return "" if math.isnan(error) else f"{error:.0e}" if error else "0"


def markdown(header: Sequence[str], lines: Sequence[Sequence[str]]) -> str:
    """A table, less its empty columns."""
    kept = [i for i in range(len(header)) if any(line[i] for line in lines)]
    text = ["| " + " | ".join(line[i].replace("|", r"\|") for i in kept) + " |" for line in [header, *lines]]
    return "\n".join([text[0], "|" + "---|" * len(kept), *text[1:]])


def table(rows: Iterable[Row]) -> str:
    header = ["Problem", "N", "qsep", "Peer", "Its time", "Ratio", "Error", "Peer's error"]
    lines = []
    for row in rows:
        ratio = f"**{figure(row.ratio)}**" if float(f"{row.ratio:.2g}") < 1 else figure(row.ratio)
        times = [duration(row.time), row.peer, duration(row.peer_time)]
        lines.append([row.name, f"{row.n:,}", *times, ratio, small(row.error), small(row.peer_error)])
    return markdown(header, lines)


def draw_maps(cases: dict[str, list[Row]]) -> Figure:
    """For each case a grid of ratios, with the size across and the order upward."""
    picture = Figure(figsize=(3.3 * len(cases), 3.7), layout="constrained")
    picture.suptitle("The peer's time over qsep's: blue where qsep wins, orange where it loses", fontsize=11)
    for axes, (case, rows) in zip(
        picture.subplots(1, len(cases), squeeze=False)[0], cases.items(), strict=True
    ):
        ratios = {(row.n, int(row.name.split()[-1])): row.ratio for row in rows}
        sizes, orders = sorted({n for n, _ in ratios}), sorted({order for _, order in ratios})
        decades = [[math.log10(ratios.get((n, order), math.nan)) for n in sizes] for order in orders]
        axes.pcolormesh(decades, cmap=COLOURS, vmin=LEAST_DECADE, vmax=MOST_DECADE, edgecolors="white")
        for (n, order), ratio in ratios.items():
            x, y, ink = sizes.index(n) + 0.5, orders.index(order) + 0.5, "white" if ratio > 25 else "black"
            axes.text(x, y, figure(ratio), ha="center", va="center", color=ink)
        job, measure = case.rsplit(", ", 1)
        peers = ", ".join(sorted({row.peer for row in rows}))
        axes.set_title(f"{job}\nbeside {peers}", fontsize=10)
        axes.set(xlabel="N", ylabel=measure)
        axes.set_xticks([i + 0.5 for i in range(len(sizes))], [f"{n:,}" for n in sizes])
        axes.set_yticks([i + 0.5 for i in range(len(orders))], [str(order) for order in orders])
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
    return picture


def draw_curves(cases: dict[str, list[Row]]) -> Figure:
    picture = Figure(figsize=(6.6, 3.7), layout="constrained")
    axes = picture.subplots()
    for case, rows in cases.items():
        degrees, ratios = zip(*sorted((row.n, row.ratio) for row in rows), strict=True)
        axes.loglog(degrees, ratios, "o-", markersize=4, label=case)
        axes.set_xticks(degrees, [f"{n:,}" for n in degrees])
        axes.set(xlabel="degree", ylabel=f"the time of {rows[0].peer} over qsep's")
    axes.axhline(1, color="black", linewidth=0.8)
    axes.yaxis.set_major_formatter("{x:,g}")
    axes.grid(alpha=0.3)
    axes.minorticks_off()
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    return picture


class Report:
    def __init__(self, rows: Iterable[Row], plots: Path) -> None:
        self.plots = plots
        self.rows = list({(row.group, row.name, row.n): row for row in rows}.values())

    def group(self, name: str) -> list[Row]:
        rows = [row for row in self.rows if row.group == name]
        if not rows:
            raise ReportError(f"no rows of the group '{name}'")
        return rows

    def summary(self) -> str:
        lines = []
        for job, peers, groups in JOBS:
            rows = [row for name in groups for row in self.group(name)]
            ratios, least, most = [row.ratio for row in rows], min(r.n for r in rows), max(r.n for r in rows)
            sizes = f"{most:,}" if most < 1.01 * least else f"{least:,} to {most:,}"
            span = f"{figure(min(ratios))} to {figure(max(ratios))}"
            lines.append([job, sizes, peers, span, figure(statistics.median(ratios))])
        return markdown(["Job", "N", "Peers", "Times as fast", "Median"], lines)

    def machine(self) -> str:
        spreads = [max(row.spread, row.peer_spread) for row in self.rows]
        lines = [f"- {machine}." for machine in dict.fromkeys(row.machine for row in self.rows)]
        typical, wide = statistics.median(spreads), statistics.quantiles(spreads, n=10)[-1]
        spread = f"under {typical:.0%} of the median in half the rows, and under {wide:.0%} in nine of ten"
        return "\n".join([*lines, f"- The interquartile range of the times was {spread}."])

    def picture(self, kind: str, file: str, names: Sequence[str]) -> str:
        order = r" \d+" if kind == "map" else ""
        cases = {
            name: [r for r in self.rows if re.fullmatch(re.escape(name) + order, r.name)] for name in names
        }
        for name, rows in cases.items():
            if not rows:
                raise ReportError(f"no rows of the case '{name}'")
        picture = draw_maps(cases) if kind == "map" else draw_curves(cases)
        self.plots.mkdir(exist_ok=True)
        # Text stays text, which keeps the file small, and the same rows give the same bytes.
        with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "qsep"}):
            picture.savefig(self.plots / f"{file}.svg", metadata={"Date": None})
        return f"![The peer's time over qsep's: {'; '.join(names)}](plots/{file}.svg)"

    def section(self, what: str) -> str:
        match what.split():
            case ["table", name]:
                return table(self.group(name))
            case ["summary"]:
                return self.summary()
            case ["machine"]:
                return self.machine()
            case ["map" | "plot" as kind, file, _, *_] if file.endswith(":"):
                return self.picture(
                    kind, file[:-1], [name.strip() for name in what.split(":", 1)[1].split(";")]
                )
        raise ReportError(f"unknown section '{what}'")

    def filled(self, page: Path) -> str:
        old = page.read_text(encoding="utf-8")
        if not 0 < len(SECTION.findall(old)) == old.count("<!-- report:"):
            raise ReportError(f"{page} needs sections from <!-- report: WHAT --> to <!-- end -->")
        return SECTION.sub(lambda m: f"<!-- report: {m[1]} -->\n\n{self.section(m[1])}\n\n<!-- end -->", old)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", metavar="CSV", type=Path, nargs="+")
    parser.add_argument(
        "--root", type=Path, default=Path(__file__).parent.parent, help="the folder of README.md"
    )
    arguments = parser.parse_args()
    try:
        rows = [row for path in arguments.files for row in read_rows(path)]
        report = Report(rows, arguments.root / "docs" / "plots")
        texts = {arguments.root / page: report.filled(arguments.root / page) for page in PAGES}
        for page, text in texts.items():
            page.write_text(text, encoding="utf-8")
    except (OSError, ReportError) as error:
        print(f"report.py: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
