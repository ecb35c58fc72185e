"""The examples in the docstrings, in the manual and in examples/ run and are right."""

import doctest
import importlib
import pkgutil
import re
import runpy
from pathlib import Path

import numpy as np
import pytest
import scipy.special

import qsep

ROOT = Path(__file__).parents[2]
PAGES = sorted(path.name for path in (ROOT / "docs").glob("*.md"))


def documented():
    names = ["qsep", *(module.name for module in pkgutil.iter_modules(qsep.__path__, "qsep."))]
    for name in names:
        yield from doctest.DocTestFinder().find(importlib.import_module(name), globs={"np": np, "qsep": qsep})
    for page in PAGES:
        manual = (ROOT / "docs" / page).read_text(encoding="utf-8").replace("```", "")
        yield doctest.DocTestParser().get_doctest(manual, {}, f"docs/{page}", None, 0)


@pytest.mark.parametrize("test", [test for test in documented() if test.examples], ids=lambda test: test.name)
def test_doctest(test):
    assert doctest.DocTestRunner().run(test).failed == 0


def test_the_manual_names_everything_public():
    manual = "".join((ROOT / "docs" / page).read_text(encoding="utf-8") for page in PAGES)
    assert not set(qsep.__all__) - set(re.findall(r"\w+", manual))


def run_example(name):
    result = runpy.run_path(str(ROOT / "examples" / name))["main"]("plot.png")
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")
    return result


def test_zeros_example():
    zeros = run_example("chebyshev_zeros.py")
    assert np.allclose(zeros, scipy.special.jn_zeros(0, 32), rtol=1e-13, atol=0)


def test_gaussian_process_example():
    error, coverage = run_example("mauna_loa.py")
    assert error < 3  # the seasons alone swing by 6 ppm, and the level rises by 10
    assert coverage > 0.9


def test_beam_example():
    modes = run_example("damped_beam.py")
    undamped = (np.pi * np.arange(1, 5)) ** 2 * np.sqrt(7e10 * 0.05 * 0.005**3 / 12 / 0.674)
    assert np.allclose(modes[1::2], 1j * undamped[1::2], rtol=1e-6, atol=0)
    assert np.allclose(modes[::2].real, -5 / 0.674, rtol=1e-2, atol=0)  # to first order in the damping
