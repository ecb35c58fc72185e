"""A Gaussian process fitted to the weekly CO2 record of Mauna Loa, and its forecast of the years held back.

usage: python mauna_loa.py [PLOT]     (needs SciPy, statsmodels and Matplotlib)

The record is that of C. D. Keeling and T. P. Whorf, Scripps Institution of Oceanography.
"""

import sys

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import minimize
from statsmodels.datasets import co2

import qsep

CUTOFF = 1996


def model(logs):
    """A slow trend, a yearly cycle with one overtone, weather, and the variance of the noise."""
    trend, yearly, overtone, weather = np.exp(logs[:-1]).reshape(4, 2)  # a variance and a length for each
    cycles = (
        qsep.DampedCosine(*yearly, frequency=2 * np.pi),
        qsep.DampedCosine(*overtone, frequency=4 * np.pi),
    )
    return [qsep.Matern32(*trend), *cycles, qsep.Exponential(*weather)], np.exp(logs[-1])


def fit(t, y):
    def cost(logs):
        terms, noise = model(logs)
        value, g = qsep.log_likelihood(t, terms, y, noise=noise, gradient=True)
        slopes = [term[name] for term in g.terms for name in ("variance", "length")] + [g.noise]
        return -value / len(t), -np.exp(logs) * slopes / len(t)

    start = np.log([1000, 100, 4, 300, 0.3, 300, 0.3, 0.3, 0.1])
    return model(minimize(cost, start, jac=True, bounds=[(x - 4, x + 4) for x in start]).x)


def main(path="mauna_loa.png"):
    record = co2.load_pandas().data["co2"].dropna()
    t, y = 1970 + record.index.to_numpy("datetime64[D]").astype(float) / 365.2425, record.to_numpy()
    known = t < CUTOFF
    level = y[known].mean()
    terms, noise = fit(t[known], y[known] - level)
    grid = np.arange(t[0], t[-1] + 0.05, 0.05)
    mean, variance = qsep.predict(t[known], terms, y[known] - level, grid, noise=noise)
    mean, deviation = mean + level, np.sqrt(variance + noise)

    miss = np.abs(y[~known] - np.interp(t[~known], grid, mean))
    error, coverage = np.sqrt(np.mean(miss**2)), np.mean(miss < 2 * np.interp(t[~known], grid, deviation))
    print(f"fitted to {known.sum()} weeks before {CUTOFF}; the noise is {np.sqrt(noise):.2f} ppm")
    print(f"on the {len(miss)} later weeks the error is {error:.2f} ppm, and {coverage:.0%} are in the band")

    figure = Figure(figsize=(9, 7), layout="constrained")
    whole, recent = figure.subplots(2)
    for axes in (whole, recent):
        band = mean - 2 * deviation, mean + 2 * deviation
        axes.fill_between(grid, *band, alpha=0.25, linewidth=0, label="two standard deviations")
        axes.plot(t[known], y[known], ".", color="0.2", markersize=2, label="fitted weeks")
        axes.plot(t[~known], y[~known], ".", color="C3", markersize=2, label="weeks held back")
        axes.plot(grid, mean, linewidth=0.8, label="mean")
        axes.set(ylabel="CO$_2$ (ppm)")
    whole.set(title="Carbon dioxide at Mauna Loa")
    whole.legend(markerscale=3)
    recent.set(xlim=(CUTOFF - 4, t[-1]), ylim=(350, 382), xlabel="year")
    figure.savefig(path)
    print(f"wrote {path}")
    return error, coverage


if __name__ == "__main__":
    main(*sys.argv[1:])
