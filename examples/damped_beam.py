"""The damped modes of a beam with a dashpot, as the eigenpairs of K + z C + z^2 M.

The beam is the `damped_beam` of the NLEVP collection, in SI units: 1 m long, simply supported, and made of
cubic elements with a displacement and a slope at each node. The dashpot is at its middle.

usage: python damped_beam.py [PLOT]     (needs SciPy and Matplotlib)
"""

import sys

import numpy as np
from matplotlib.figure import Figure
from scipy.sparse import coo_array

import qsep

ELEMENTS, MODES = 100, 4
BENDING_STIFFNESS = 7e10 * 0.05 * 0.005**3 / 12  # N m^2
MASS = 0.674  # kg / m
DAMPING = 5.0  # kg / s


def assemble(element):
    """From one element's matrix, whose slopes are given times its length."""
    units = np.array([1, 1 / ELEMENTS, 1, 1 / ELEMENTS])
    unknowns = 2 * np.arange(ELEMENTS)[:, None] + np.arange(4)
    entries = np.tile((element * np.outer(units, units)).ravel(), ELEMENTS)
    return coo_array((entries, (unknowns.repeat(4, axis=1).ravel(), np.tile(unknowns, 4).ravel()))).tocsr()


def main(path="damped_beam.png"):
    stiffness = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
    inertia = np.array([[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]])
    K = assemble(BENDING_STIFFNESS * ELEMENTS**3 * stiffness)
    M = assemble(MASS / ELEMENTS / 420 * inertia)
    C = coo_array(([DAMPING], ([ELEMENTS], [ELEMENTS])), K.shape).tocsr()
    free = np.delete(np.arange(2 * ELEMENTS + 2), [0, 2 * ELEMENTS])
    coefficients = [S[free][:, free] for S in (K, C, M)]

    spectrum = qsep.polyeig(coefficients)
    values, vectors = qsep.polyeig(coefficients, near=0, count=2 * MODES, vectors=True)
    upper = values.imag > 0
    modes, shapes = values[upper], np.zeros((2 * ELEMENTS + 2, MODES), complex)
    shapes[free] = vectors[:, upper]

    figure = Figure(figsize=(10, 5.5), layout="constrained")
    axes = figure.subplot_mosaic([["values", f"mode {k}"] for k in range(MODES)])
    above = spectrum[spectrum.imag > 0]
    axes["values"].semilogy(above.real, above.imag / (2 * np.pi), ".", color="0.5")
    axes["values"].set(
        title="Every second mode has a node at the dashpot", xlabel="Re z (1/s)", ylabel="frequency (Hz)"
    )
    x = np.linspace(0, 1, ELEMENTS + 1)
    for k, z in enumerate(modes):
        label = f"{z.imag / (2 * np.pi):.2f} Hz, damping ratio {abs(z.real / z):.2%}"
        print(f"mode {k + 1}: {label}")
        displacement = shapes[::2, k] / shapes[::2, k][abs(shapes[::2, k]).argmax()]
        axes["values"].plot(z.real, z.imag / (2 * np.pi), "o", color=f"C{k}")
        panel = axes[f"mode {k}"]
        panel.axvline(0.5, color="0.8")
        panel.plot(x, displacement.real, color=f"C{k}", label="in phase")
        panel.plot(x, displacement.imag, "--", color=f"C{k}", label="in quadrature")
        panel.set_title(label, fontsize="medium")
        panel.set(ylim=(-1.15, 1.15), xlim=(0, 1))
    axes["mode 0"].legend(loc="lower center", ncols=2, fontsize="small")
    axes[f"mode {MODES - 1}"].set_xlabel("position (m)")
    figure.savefig(path)
    print(f"wrote {path}")
    return modes


if __name__ == "__main__":
    main(*sys.argv[1:])
