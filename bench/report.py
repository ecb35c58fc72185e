#!/usr/bin/env python3
"""Fills the tables and draws the plots of docs/benchmarks.md from the benchmark's CSV files.

    bench/report.py build/avx512.csv build/avx2.csv build/celerite.csv

It rewrites whatever stands between `<!-- report: WHAT -->` and `<!-- end -->`, where WHAT is one of:

    targets                   every row that has a target
    losses                    every case in which another library is faster
    crossovers                for each case measured at three sizes or more, where qsep takes the lead
    table GROUP               each case of a group at its largest size with a peer, and where it has a target
    table GROUP all           every row of a group
    plot FILE: CASE; CASE...  time and error against N, drawn to plots/FILE.svg beside the page

The widest kernel set gives the figures, and each other set gets a column for its ratio. Of two rows for the
same case, size, peer and kernel set, the later one counts. Plots need matplotlib.
"""

import argparse
import csv
import math
import re
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

KERNEL_SETS = {"avx512": "AVX-512", "avx2": "AVX2", "baseline": "baseline"}
RIVAL = re.compile(r"([dz][a-z0-9]{4,5}|NumPy|celerite2|tinygp)\b")
SECTION = re.compile(r"<!-- report: ([^\n]*?) -->.*?<!-- end -->", re.DOTALL)


class ReportError(Exception):
    """The page or a CSV file is not as it should be."""


@dataclass(frozen=True)
class Row:
    """One measurement. Times are medians in seconds, and spreads are fractions of them."""

    group: str
    name: str
    peer: str
    n: int
    kernels: str
    time: float
    spread: float
    peer_time: float
    peer_spread: float
    target: float
    error: float
    peer_error: float
    note: str

    @property
    def ratio(self) -> float:
        """How many times faster qsep is; NaN without a peer."""
        return self.peer_time / self.time if self.peer and self.peer_time > 0 else math.nan

    @property
    def has_rival(self) -> bool:
        """Whether the peer is another library at the same job, not qsep itself or a limit of the machine."""
        return self.group != "crossover" and RIVAL.match(self.peer) is not None

    @property
    def key(self) -> tuple[str, str, str, int]:
        return self.group, self.name, self.peer, self.n


def read_rows(path: Path) -> list[Row]:
    numbers = ("time", "spread", "peer_time", "peer_spread", "target", "error", "peer_error")
    rows = []
    with path.open(newline="", encoding="utf-8") as file:
        for line, cells in enumerate(csv.DictReader(file), start=2):
            try:
                values = {name: float(cells[name] or "nan") for name in numbers}
                group, case, peer, kernels = cells["group"], cells["name"], cells["peer"], cells["kernels"]
                rows.append(Row(group, case, peer, int(cells["n"]), kernels, note=cells["note"], **values))
            except (KeyError, TypeError, ValueError) as error:
                raise ReportError(f"{path}:{line}: not a row of the benchmark ({error})") from error
            if cells["kernels"] not in KERNEL_SETS or not values["time"] > 0:
                raise ReportError(f"{path}:{line}: an unknown kernel set, or no time")
    return rows


def figure(value: float) -> str:
    """Three significant digits, with no exponent."""
    if math.isnan(value):
        return ""
    return f"{float(f'{value:.3g}'):,.0f}" if value >= 99.95 else f"{value:#.3g}"


def duration(seconds: float, spread: float) -> str:
    if not seconds > 0:
        return ""
    scale, unit = (1e6, "µs") if seconds < 1e-3 else (1e3, "ms") if seconds < 1 else (1, "s")
    return f"{figure(seconds * scale)} {unit}" + (f" ± {max(50 * spread, 0.1):.1f}%" if spread > 0 else "")


def small(error: float) -> str:
    return "" if math.isnan(error) else f"{error:.1e}" if error else "0"


def markdown(header: Sequence[str], lines: Sequence[Sequence[str]]) -> str:
    """A table, less its empty columns."""
    if not lines:
        return "None."
    kept = [i for i in range(len(header)) if any(line[i] for line in lines)]
    text = ["| " + " | ".join(line[i].replace("|", r"\|") for i in kept) + " |" for line in [header, *lines]]
    return "\n".join([text[0], "|" + "---|" * len(kept), *text[1:]])


def curves(rows: Iterable[Row]) -> list[list[Row]]:
    """The rows with a peer, by case and peer, each list in order of size."""
    found: dict[tuple[str, ...], list[Row]] = {}
    for row in rows:
        if row.ratio > 0:
            found.setdefault(row.key[:3], []).append(row)
    return [sorted(curve, key=lambda row: row.n) for curve in found.values()]


def crossover(curve: Sequence[Row]) -> str:
    """Where qsep is ahead, among the sizes measured."""
    ahead = [row.ratio >= 1 for row in curve]
    if not any(ahead):
        return "nowhere"
    if all(ahead):
        return "throughout"
    if ahead[-1]:
        last = max(i for i, leads in enumerate(ahead) if not leads)
        return f"from {curve[last + 1].n:,} (behind at {curve[last].n:,})"
    return "at " + "; ".join(f"{row.n:,}" for row in curve if row.ratio >= 1)


class Report:
    def __init__(self, rows: Iterable[Row], folder: Path) -> None:
        self.folder = folder
        self.runs: dict[str, dict[tuple[str, str, str, int], Row]] = {name: {} for name in KERNEL_SETS}
        for row in rows:
            self.runs[row.kernels][row.key] = row
        self.sets = [name for name in KERNEL_SETS if self.runs[name]]
        if not self.sets:
            raise ReportError("the CSV files hold no rows")
        self.rows = list(self.runs[self.sets[0]].values())

    def table(self, rows: Iterable[Row], *, notes: bool = False) -> str:
        header = ["case", "N", "qsep", "peer", "peer's time", "ratio", "target"]
        header += [f"ratio, {KERNEL_SETS[name]}" for name in self.sets[1:]]
        header += ["error", "peer's error", "note"]
        lines = []
        for row in rows:
            target = f"{row.target:.4g}" + (" **missed**" if row.ratio < row.target else "")
            others = [self.runs[name].get(row.key) for name in self.sets[1:]]
            line = [row.name, f"{row.n:,}", duration(row.time, row.spread), row.peer]
            line += [duration(row.peer_time, row.peer_spread), figure(row.ratio), target * (row.target > 0)]
            line += [figure(other.ratio) if other else "" for other in others]
            lines.append([*line, small(row.error), small(row.peer_error), row.note * notes])
        return markdown(header, lines)

    def group(self, name: str, *, every_row: bool) -> str:
        rows = [row for row in self.rows if row.group == name]
        if not rows:
            raise ReportError(f"no rows of the group '{name}'")
        largest = {curve[-1].key for curve in curves(rows)}
        shown = [row for row in rows if every_row or row.key in largest or row.target > 0 or not row.peer]
        return self.table(shown, notes=True)

    def losses(self) -> str:
        """The worst row of each case that has a loss."""
        worst = [min(curve, key=lambda row: row.ratio) for curve in curves(self.rows)]
        return self.table(row for row in worst if row.ratio < 1 and row.has_rival)

    def crossovers(self) -> str:
        by_set = [{c[0].key[:3]: c for c in curves(self.runs[name].values())} for name in self.sets]
        lines = [
            [curve[0].name, curve[0].peer, f"{curve[0].n:,} to {curve[-1].n:,}"]
            + [crossover(found[key]) if len(found.get(key, ())) == len(curve) else "" for found in by_set]
            for key, curve in by_set[0].items()
            if len(curve) >= 3 and curve[0].has_rival
        ]
        return markdown(["case", "peer", "N", *(f"ahead, {KERNEL_SETS[name]}" for name in self.sets)], lines)

    def plot(self, file: str, names: Sequence[str]) -> str:
        cases = {name: [row for row in self.rows if row.name == name] for name in names}
        for name, rows in cases.items():
            if len({row.n for row in rows}) < 2:
                raise ReportError(f"the case '{name}' has fewer than two sizes")
        draw(cases, self.folder / "plots" / f"{file}.svg")
        return f"![Time and error against N: {'; '.join(names)}](plots/{file}.svg)"

    def section(self, what: str) -> str:
        match what.split():
            case ["targets"]:
                return self.table(row for row in self.rows if row.target > 0)
            case ["losses"]:
                return self.losses()
            case ["crossovers"]:
                return self.crossovers()
            case ["table", name] | ["table", name, "all"]:
                return self.group(name, every_row=what.endswith(" all"))
            case ["plot", file, _, *_] if file.endswith(":"):
                return self.plot(file[:-1], [name.strip() for name in what.split(":", 1)[1].split(";")])
        raise ReportError(f"unknown section '{what}'")


def draw(cases: dict[str, list[Row]], path: Path) -> None:
    """Log-log plots of time and of error. Each case has a colour, in which its peers are dashed."""
    import matplotlib
    from matplotlib.figure import Figure

    picture = Figure(figsize=(9, 4.2), layout="constrained")
    times, errors = picture.subplots(1, 2)

    def add(points: Iterable[tuple[int, float, float]], label: str, colour: int, style: str) -> None:
        sizes, *series = zip(*sorted(points), strict=True)
        for axes, values in zip((times, errors), series, strict=True):
            visible = [value if value > 0 else math.nan for value in values]
            axes.plot(sizes, visible, style, color=f"C{colour}", markersize=4, linewidth=1.4, label=label)

    for colour, (name, rows) in enumerate(cases.items()):
        add({row.n: (row.n, row.time, row.error) for row in rows}.values(), f"qsep: {name}", colour, "o-")
        for index, curve in enumerate(curves(rows)):
            points = [(row.n, row.peer_time, row.peer_error) for row in curve]
            add(points, curve[0].peer, colour, ("s--", "^:", "v-.")[index % 3])
    for axes, label in ((times, "seconds"), (errors, "error")):
        axes.set(xscale="log", yscale="log", xlabel="N", ylabel=label)
        axes.grid(alpha=0.3)
        axes.minorticks_off()
        axes.spines[["top", "right"]].set_visible(False)
    errors.set_xlim(times.get_xlim())
    low, high = errors.get_ylim()
    errors.set_ylim(low / 10, high * 10)
    handles, labels = times.get_legend_handles_labels()
    picture.legend(handles, labels, loc="outside lower center", ncols=min(len(cases), 3), frameon=False)
    path.parent.mkdir(exist_ok=True)
    # Text stays text, which keeps the file small, and the same rows give the same bytes.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "qsep"}):
        picture.savefig(path, metadata={"Date": None})


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", metavar="CSV", type=Path, nargs="+")
    parser.add_argument("--page", type=Path, default=Path(__file__).parent.parent / "docs" / "benchmarks.md")
    arguments = parser.parse_args()
    try:
        report = Report((row for path in arguments.files for row in read_rows(path)), arguments.page.parent)
        old = arguments.page.read_text(encoding="utf-8")
        if not 0 < len(SECTION.findall(old)) == old.count("<!-- report:"):
            raise ReportError(f"{arguments.page} needs sections from <!-- report: WHAT --> to <!-- end -->")
        new = SECTION.sub(lambda m: f"<!-- report: {m[1]} -->\n\n{report.section(m[1])}\n\n<!-- end -->", old)
        arguments.page.write_text(new, encoding="utf-8")
    except (OSError, ReportError) as error:
        print(f"report.py: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
