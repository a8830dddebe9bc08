"""The peer of the three-conductor benchmark: a NumPy recursion on 2x2 blocks.

Usage: three_wire.py NETWORK POINTS OUT FROM TO

Writes the four-port of a tree to OUT as little-endian complex doubles, and prints the
least processor time in seconds. The time includes evaluating the cables and the loads.

Each entry of a block is an array of its own, which is several times faster than stacked
2x2 matrices. The modes are found once for each cable, and a line costs two exponentials.
"""

import sys
import tomllib
from pathlib import Path

import numpy as np
from solver import (
    END_SIEMENS,
    Reals,
    Table,
    Values,
    admittances,
    inwards,
    least_time,
    neighbours,
)

# The first diagonal entry, the mutual one, and the second.
Symmetric = tuple[Values, Values, Values]
# Row by row.
Square = tuple[Values, Values, Values, Values]
ENTRIES = ((0, 0), (0, 1), (1, 1))


def congruent(m: Symmetric, p: Values, q: Values) -> Symmetric:
    """T' M T for T = [1 p; q 1]."""
    a, b = m[0] + q * m[1], m[1] + q * m[2]
    return a + q * b, p * a + b, p * (p * m[0] + 2 * m[1]) + m[2]


def inverse(m: Symmetric) -> Symmetric:
    over = 1 / (m[0] * m[2] - m[1] * m[1])
    return m[2] * over, -m[1] * over, m[0] * over


def plus(a: Symmetric, b: Symmetric) -> Symmetric:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


def times(a: Square, m: Symmetric) -> Square:
    return (
        a[0] * m[0] + a[1] * m[1],
        a[0] * m[1] + a[1] * m[2],
        a[2] * m[0] + a[3] * m[1],
        a[2] * m[1] + a[3] * m[2],
    )


def times_transposed(a: Square, b: Square) -> Symmetric:
    """A B', where that is known to be symmetric."""
    return (
        a[0] * b[0] + a[1] * b[1],
        a[0] * b[2] + a[1] * b[3],
        a[2] * b[2] + a[3] * b[3],
    )


class Modes:
    """The two modes of a cable, with V = [1 p; q 1] v."""

    def __init__(self, cable: Table, hz: Reals) -> None:
        omega, root = 2 * np.pi * hz, np.sqrt(hz)
        z = [
            cable["r"][i][j]
            + cable["r_sqrt_f"][i][j] * root
            + (1j * cable["l"][i][j]) * omega
            for i, j in ENTRIES
        ]
        y11, y12, y22 = (
            ((cable["loss_tangent"] + 1j) * cable["c"][i][j]) * omega
            for i, j in ENTRIES
        )
        first, second, both = z[0] * y11, z[2] * y22, z[1] * y12
        above, below = z[0] * y12 + z[1] * y22, z[1] * y11 + z[2] * y12
        apart, mean = 0.5 * (first - second), 0.5 * (first + second) + both
        gap = np.sqrt(apart * apart + above * below)
        gap *= np.where((gap * apart.conj()).real < 0, -1, 1)
        # Where the modes coincide, as in a round cable, any q will do.
        distinct = np.abs(gap) > 1e-7 * np.abs(mean)
        self.q = np.divide(below, apart + gap, out=np.zeros_like(gap), where=distinct)
        self.p = -(y12 + self.q * y22) / (y11 + self.q * y12)
        self.minus_p, self.minus_q = -self.p, -self.q
        self.gamma = np.sqrt(mean + gap), np.sqrt(mean - gap)
        modal = congruent((y11, y12, y22), self.p, self.q)
        self.yc = modal[0] / self.gamma[0], modal[2] / self.gamma[1]
        # Yc with the determinant of the way back from the modes.
        back = 1 / (1 - self.p * self.q) ** 2
        self.yc_back = self.yc[0] * back, self.yc[1] * back

    def of_diagonal(self, a: Values, b: Values) -> Symmetric:
        qb, pa = self.minus_q * b, self.minus_p * a
        return a + self.minus_q * qb, pa + qb, self.minus_p * pa + b

    def stub(self, metres: float, far: Symmetric | None) -> Symmetric:
        """The admittance of a line with `far` at its other end."""
        (yc1, yc2), (back1, back2) = self.yc, self.yc_back
        if far is None:
            e1, e2 = (np.exp(gamma * (-2 * metres)) for gamma in self.gamma)
            return self.of_diagonal(
                back1 * (1 - e1) / (1 + e1), back2 * (1 - e2) / (1 + e2)
            )
        e1, e2 = (np.exp(gamma * -metres) for gamma in self.gamma)
        y11, y12, y22 = congruent(far, self.p, self.q)
        crossed, square1, square2 = y12 * y12, e1 * e1, e2 * e2
        forward1, forward2 = yc1 + y11, yc2 + y22
        returned1, returned2 = (yc1 - y11) * square1, (yc2 - y22) * square2
        volts1, volts2 = forward1 + returned1, forward2 + returned2
        sinh1, sinh2 = 1 - square1, (1 - square2) * crossed
        over = 1 / (volts1 * volts2 - sinh1 * sinh2)
        back1, back2 = back1 * over, back2 * over
        near = (
            back1 * ((forward1 - returned1) * volts2 - (1 + square1) * sinh2),
            back1 * (4 * yc2) * e1 * e2 * y12,
            back2 * ((forward2 - returned2) * volts1 - (1 + square2) * sinh1 * crossed),
        )
        return congruent(near, self.minus_p, self.minus_q)

    def line(self, metres: float) -> tuple[Symmetric, Symmetric]:
        """The admittance at either end, and minus that between the ends."""
        own, mutual = [], []
        for gamma, yc in zip(self.gamma, self.yc_back, strict=True):
            decay = np.exp(gamma * -metres)
            square = decay * decay
            scale = yc / (1 - square)
            own.append(scale * (1 + square))
            mutual.append(2 * scale * decay)
        return self.of_diagonal(*own), self.of_diagonal(*mutual)


def loads(network: Table, hz: Reals) -> dict[str, Symmetric]:
    """The admittance matrix of the loads on each node."""
    across, live, neutral = (
        admittances(
            {"loads": [x for x in network["loads"] if x.get("between", "L-N") == pair]},
            hz,
        )
        for pair in ("L-N", "L-PE", "N-PE")
    )
    found, zero = {}, np.zeros(len(hz), np.complex128)
    for node in {*across, *live, *neutral}:
        y = across.get(node, zero)
        found[node] = (
            y + live[node] if node in live else y,
            -y,
            y + neutral[node] if node in neutral else y,
        )
    return found


def four_port(network: Table, hz: Reals, source: str, receiver: str) -> Values:
    """Folds the tree towards the source, and carries the receiver's ports along."""
    cables = {name: Modes(cable, hz) for name, cable in network["cables"].items()}
    across = loads(network, hz)

    def add(node: str, y: Symmetric) -> None:
        across[node] = plus(across[node], y) if node in across else y

    zero, one = np.zeros(len(hz), np.complex128), np.ones(len(hz), np.complex128)
    for end in (source, receiver):
        add(end, (END_SIEMENS * one, zero, END_SIEMENS * one))
    # The receiver's voltages for those at `on_path`, and its impedance with them at zero.
    on_path, gain, held = receiver, (one, zero, zero, one), (zero, zero, zero)
    for node, parent, line in inwards(neighbours(network), source):
        cable = cables[line["cable"]]
        if node != on_path:
            add(parent, cable.stub(line["length"], across.pop(node, None)))
            continue
        own, mutual = cable.line(line["length"])
        z = inverse(plus(across.pop(node), own) if node in across else own)
        weighted = times(gain, z)
        held = plus(held, times_transposed(weighted, gain))
        gain, on_path = times(weighted, mutual), parent
        square = (mutual[0], mutual[1], mutual[1], mutual[2])
        drawn = times_transposed(times(square, z), square)
        add(parent, (own[0] - drawn[0], own[1] - drawn[1], own[2] - drawn[2]))
    near = inverse(across[source])
    through = times(gain, near)
    far = plus(held, times_transposed(through, gain))
    rows = [
        [near[0], near[1], through[0], through[2]],
        [near[1], near[2], through[1], through[3]],
        [through[0], through[1], far[0], far[1]],
        [through[2], through[3], far[1], far[2]],
    ]
    s = np.array(rows)
    s *= 2 * END_SIEMENS
    s[range(4), range(4)] -= 1
    return s


def main() -> None:
    path, points, out, source, receiver = sys.argv[1:]
    network = tomllib.loads(Path(path).read_text(encoding="utf-8"))
    hz = np.linspace(network["sweep"]["start"], network["sweep"]["stop"], int(points))
    seconds, s = least_time(lambda: four_port(network, hz, source, receiver))
    s.transpose(2, 0, 1).astype("<c16").tofile(out)
    print(seconds)


if __name__ == "__main__":
    main()
