"""The L and C matrices of three round wires in a sheath, by finite differences.

Usage: three_wire_field.py HALF_FLAT SHEATH_RADIUS INNER OUTER X,Y,RADIUS,OUTER_RADIUS ...

Sizes are in millimetres, and the wires are live, neutral and earth. The sheath is what lies
within its radius of the segment from -HALF_FLAT to HALF_FLAT. Prints L11, L12, L22 in H/m and
C11, C12, C22 in F/m. No symmetry is assumed.
"""

import sys

import numpy as np
from scipy import constants, sparse
from scipy.sparse.linalg import splu

STEP = 0.04
SAMPLES = 16


def axis(reach):
    """Even steps over the cable, and then growing ones out to a hundred times its size."""
    points = list(np.arange(STEP / 2, reach + 2 * STEP, STEP))
    while points[-1] < 100 * reach:
        points.append(points[-1] + 1.12 * (points[-1] - points[-2]))
    return np.concatenate([-np.array(points[::-1]), points])


def capacitance(half_flat, sheath, inner, outer, wires):
    """The Maxwell matrix against the last wire, with no net charge."""

    def permittivity(z):
        in_sheath = abs(z - np.clip(z.real, -half_flat, half_flat)) < sheath
        found = np.where(in_sheath, outer, 1.0)
        for x, y, _, insulated in wires:
            found = np.where(abs(z - complex(x, y)) < insulated, inner, found)
        return found

    xs, ys = axis(half_flat + sheath), axis(sheath)
    z = xs[:, None] + 1j * ys
    # The first three unknowns are the wires.
    index = 3 + np.arange(z.size).reshape(z.shape)
    for k, (x, y, radius, _) in enumerate(wires):
        index[abs(z - complex(x, y)) < radius] = k
    ends, siemens = [], []
    for a, b, width in (
        (np.s_[:-1, :], np.s_[1:, :], np.gradient(ys)[None, :]),
        (np.s_[:, :-1], np.s_[:, 1:], np.gradient(xs)[:, None]),
    ):
        # Each edge is its materials in series, and its part inside a wire counts for nothing.
        start, along = z[a], z[b] - z[a]
        low, high = np.zeros(start.shape), np.ones(start.shape)
        for k, (x, y, radius, _) in enumerate(wires):
            centre = (complex(x, y) - start) / along
            half = np.sqrt(np.maximum((radius / abs(along)) ** 2 - centre.imag**2, 0))
            low = np.where(index[a] == k, centre.real + half, low)
            high = np.where(index[b] == k, centre.real - half, high)
        places = (low + (high - low) * (i + 0.5) / SAMPLES for i in range(SAMPLES))
        mean = sum(1 / permittivity(start + along * t) for t in places) / SAMPLES
        used = index[a] != index[b]
        ends.append([index[a][used], index[b][used]])
        siemens.append((width / (abs(along) * mean * (high - low)))[used])
    ends, siemens = np.concatenate(ends, axis=1), np.concatenate(siemens)
    _, ends = np.unique(ends, return_inverse=True)
    ends = ends.reshape(2, -1)
    edges = np.tile(np.arange(len(siemens)), 2)
    signs = np.repeat([1.0, -1.0], len(siemens))
    incidence = sparse.csr_matrix((signs, (edges, ends.ravel())))
    matrix = (incidence.T @ sparse.diags(siemens) @ incidence).tocsc()
    coupling = matrix[3:, :2].toarray()
    free = splu(matrix[3:, 3:], permc_spec="MMD_AT_PLUS_A").solve(coupling)
    return constants.epsilon_0 * (matrix[:2, :2].toarray() - coupling.T @ free)


def main():
    half_flat, sheath, inner, outer = map(float, sys.argv[1:5])
    wires = [tuple(map(float, wire.split(","))) for wire in sys.argv[5:]]
    vacuum = capacitance(half_flat, sheath, 1.0, 1.0, wires)
    inductance = np.linalg.inv(vacuum) / constants.c**2
    for matrix in (inductance, capacitance(half_flat, sheath, inner, outer, wires)):
        print(matrix[0, 0], matrix[0, 1], matrix[1, 1])


main()
