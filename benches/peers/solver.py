"""The peers of the solver benchmark: NumPy, Numba and scikit-rf on a network file.

Usage: solver.py NETWORK POINTS OUT METHOD NODE NODE [NODE ...]

Solves every pair of the nodes, in the order (0, 1), (0, 2), (1, 2), (0, 3) and so on,
with 50 ohm at both ends. Writes H to OUT as little-endian complex doubles, and prints
the least processor time in seconds. That includes evaluating the cables and the loads
once, but not compiling.
"""

import functools
import math
import sys
import time
import tomllib
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Values = NDArray[np.complex128]
Indices = NDArray[np.int64]
Pairs = list[tuple[str, str]]
Table = dict[str, Any]
Around = dict[str, list[tuple[str, Table]]]
T = TypeVar("T")

END_SIEMENS = 1 / 50


def waves(network: Table, hz: Reals) -> dict[str, tuple[Values, Values]]:
    """The propagation constant and the characteristic admittance of each cable."""
    omega, root = 2 * np.pi * hz, np.sqrt(hz)
    found = {}
    for name, cable in network["cables"].items():
        series = cable.get("r", 0) + cable.get("r_sqrt_f", 0) * root
        series = series + (1j * cable["l"]) * omega
        shunt = (cable.get("loss_tangent", 0) + 1j) * cable["c"] * omega
        shunt += cable.get("g", 0)
        gamma = np.sqrt(series * shunt)
        found[name] = (gamma, shunt / gamma)
    return found


def elements(load: Table) -> tuple[bool, float, float, float]:
    """Whether a + jwb + c/jw is the load's impedance or its admittance, and a, b and c."""
    if load["model"] == "resonant":
        slope, omega = load["q"] / load["r"], 2 * np.pi * load["f0"]
        return False, 1 / load["r"], slope / omega, slope * omega
    if load["model"] == "series":
        return True, load.get("r", 0), load.get("l", 0), 1 / load.get("c", np.inf)
    raise ValueError(f"this peer has no {load['model']} load")


def admittances(network: Table, hz: Reals) -> dict[str, Values]:
    """The admittance of the loads on each node."""
    omega = 2 * np.pi * hz
    over_omega = 1 / omega
    found: dict[str, Values] = {}
    for load in network.get("loads", []):
        is_impedance, real, rising, falling = elements(load)
        y = np.empty(len(hz), np.complex128)
        y.real, y.imag = real, rising * omega - falling * over_omega
        if is_impedance:
            np.reciprocal(y, out=y)
        found[load["at"]] = found[load["at"]] + y if load["at"] in found else y
    return found


def neighbours(network: Table) -> Around:
    """The nodes that a line joins to each node."""
    around = defaultdict(list)
    for line in network["lines"]:
        around[line["from"]].append((line["to"], line))
        around[line["to"]].append((line["from"], line))
    return around


def inwards(around: Around, root: str) -> list[tuple[str, str, Table]]:
    """Each node of a tree with its parent and their line, the farthest from `root` first."""
    outwards: list[tuple[str, str, Table]] = [(root, "", {})]
    for node, parent, _ in outwards:
        outwards += [(n, node, line) for n, line in around[node] if n != parent]
    return outwards[:0:-1]


def least_time(work: Callable[[], T]) -> tuple[float, T]:
    """The least processor time of at least two runs after the first, and the answer."""
    answer = work()
    times: list[float] = []
    while len(times) < 2 or sum(times) < 1.5:
        start = time.process_time()
        answer = work()
        times.append(time.process_time() - start)
    return min(times), answer


def recursion(network: Table, hz: Reals, pairs: Pairs) -> list[Values]:
    """Folds a tree towards the source: one exponential and one division per line."""
    cables, loads = waves(network, hz), admittances(network, hz)
    around = neighbours(network)
    decay, forward, back, total = np.empty((4, len(hz)), np.complex128)

    def solve(source: str, receiver: str) -> Values:
        across = dict(loads)
        across[receiver] = loads.get(receiver, np.zeros_like(decay)) + END_SIEMENS
        h, on_path = np.full(len(hz), END_SIEMENS, np.complex128), receiver
        for node, parent, line in inwards(around, source):
            gamma, yc = cables[line["cable"]]
            trips = 1 if node == on_path else 2
            np.exp(np.multiply(gamma, -trips * line["length"], out=decay), out=decay)
            far = across.pop(node, None)
            if far is not None:
                np.add(yc, far, out=forward)
                np.subtract(yc, far, out=back)
                np.multiply(back, decay, out=back)
                if node == on_path:
                    np.multiply(back, decay, out=back)
                y = forward - back
                np.add(forward, back, out=total)
            else:
                y = 1 - decay
                np.add(decay, 1, out=total)
            np.divide(yc, total, out=total)
            y *= total
            if node == on_path:
                h *= total
                h *= decay
                h *= 2
                on_path = parent
            if parent in across:
                y += across[parent]
            across[parent] = y
        h /= across[source] + END_SIEMENS
        return h

    return [solve(*pair) for pair in pairs]


def fold(
    hz: Reals, cables: Reals, loads: Reals, lines: Reals, steps: Indices, ends: Indices
) -> Values:
    """The recursion one frequency at a time, in the plain loops that Numba compiles."""
    h = np.empty(len(hz), np.complex128)
    across = np.empty(len(steps) + 1, np.complex128)
    gamma = np.empty(len(cables), np.complex128)
    yc = np.empty(len(cables), np.complex128)
    for point in range(len(hz)):
        omega, root = 2 * np.pi * hz[point], np.sqrt(hz[point])
        over_omega = 1 / omega
        for k in range(len(cables)):
            series = complex(cables[k, 0] + cables[k, 1] * root, cables[k, 2] * omega)
            shunt = complex(cables[k, 3] + cables[k, 5] * omega, cables[k, 4] * omega)
            gamma[k] = np.sqrt(series * shunt)
            yc[k] = shunt / gamma[k]
        across[:] = 0
        for k in range(len(loads)):
            re, im = loads[k, 2], loads[k, 3] * omega - loads[k, 4] * over_omega
            if loads[k, 1]:
                over = 1 / (re * re + im * im)
                re, im = re * over, -im * over
            across[int(loads[k, 0])] += complex(re, im)
        across[ends[1]] += END_SIEMENS
        gain = complex(END_SIEMENS)
        for k in range(len(steps)):
            node, cable = steps[k, 0], steps[k, 2]
            angle = gamma[cable] * lines[k]
            size = math.exp(-angle.real)
            decay = complex(size * math.cos(angle.imag), -size * math.sin(angle.imag))
            forward = yc[cable] + across[node]
            back = (yc[cable] - across[node]) * decay * decay
            total = forward + back
            over = 1 / (total.real * total.real + total.imag * total.imag)
            scale = yc[cable] * complex(total.real * over, -total.imag * over)
            across[steps[k, 1]] += (forward - back) * scale
            if steps[k, 3]:
                gain *= 2 * scale * decay
        h[point] = gain / (across[ends[0]] + END_SIEMENS)
    return h


@functools.cache
def compiled() -> Callable[..., Values]:
    import numba

    function: Callable[..., Values] = numba.njit(fastmath=True, error_model="numpy")(
        fold
    )
    return function


def in_numba(network: Table, hz: Reals, pairs: Pairs) -> list[Values]:
    """Lays the tree out in arrays for the compiled recursion."""
    kinds, around = list(network["cables"]), neighbours(network)
    index = {name: i for i, name in enumerate(around)}
    keys = ("r", "r_sqrt_f", "l", "g", "c")
    cables = [
        [
            *(cable.get(key, 0) for key in keys),
            cable["c"] * cable.get("loss_tangent", 0),
        ]
        for cable in network["cables"].values()
    ]
    loads = [[index[load["at"]], *elements(load)] for load in network.get("loads", [])]

    def solve(source: str, receiver: str) -> Values:
        steps, metres, on_path = [], [], receiver
        for node, parent, line in inwards(around, source):
            cable = kinds.index(line["cable"])
            steps.append([index[node], index[parent], cable, node == on_path])
            metres.append(line["length"])
            on_path = parent if node == on_path else on_path
        reals = (np.array(table, np.float64) for table in (cables, loads, metres))
        ends = np.array([index[source], index[receiver]])
        return compiled()(hz, *reals, np.array(steps), ends)

    return [solve(*pair) for pair in pairs]


def nodal_matrix(network: Table, hz: Reals) -> tuple[Values, dict[str, int]]:
    """The admittance matrix, with frequency as its last axis, and each node's row."""
    cables, loads = waves(network, hz), admittances(network, hz)
    index = {name: i for i, name in enumerate(neighbours(network))}
    y = np.zeros((len(index), len(index), len(hz)), np.complex128)
    for line in network["lines"]:
        gamma, yc = cables[line["cable"]]
        decay = np.exp(-line["length"] * gamma)
        square = decay * decay
        scale = yc / (1 - square)
        own, mutual = scale * (1 + square), -2 * scale * decay
        i, j = index[line["from"]], index[line["to"]]
        y[i, i] += own
        y[j, j] += own
        y[i, j] += mutual
        y[j, i] += mutual
    for node, load in loads.items():
        y[index[node], index[node]] += load
    return y, index


def nodal(network: Table, hz: Reals, pairs: Pairs) -> list[Values]:
    """One dense admittance matrix per frequency, all solved in one call."""

    def solve(source: str, receiver: str) -> Values:
        y, index = nodal_matrix(network, hz)
        for end in (source, receiver):
            y[index[end], index[end]] += END_SIEMENS
        current = np.zeros((1, len(index), 1), np.complex128)
        current[0, index[source]] = END_SIEMENS
        voltages = np.linalg.solve(y.transpose(2, 0, 1), current)
        return np.asarray(voltages[:, index[receiver], 0], np.complex128)

    return [solve(*pair) for pair in pairs]


def inverse(network: Table, hz: Reals, pairs: Pairs) -> list[Values]:
    """Inverts the bare network once for each frequency, and then terminates each pair."""
    ohms, h = 1 / END_SIEMENS, np.empty((len(pairs), len(hz)), np.complex128)
    y, index = nodal_matrix(network, hz)
    i, j = np.array([[index[end] for end in pair] for pair in pairs]).T
    # A few frequencies at a time stay in the cache.
    for first in range(0, len(hz), 32):
        some = slice(first, first + 32)
        z = np.linalg.inv(y[:, :, some].transpose(2, 0, 1))
        own, mutual = z.diagonal(axis1=1, axis2=2) + ohms, z[:, i, j]
        h[:, some] = (ohms * mutual / (own[:, i] * own[:, j] - mutual * mutual)).T
    return list(h)


def circuit(network: Table, hz: Reals, pairs: Pairs) -> list[Values]:
    """scikit-rf's Circuit, with the options that make it fastest here."""
    import skrf
    from skrf.circuit import Circuit

    frequency = skrf.Frequency.from_f(hz, unit="Hz")
    media = {
        name: skrf.media.DefinedGammaZ0(frequency, gamma=gamma, z0=1 / yc, z0_port=50)
        for name, (gamma, yc) in waves(network, hz).items()
    }
    loads = admittances(network, hz)

    def solve(source: str, receiver: str) -> Values:
        nodes = defaultdict(list)
        for end in (source, receiver):
            nodes[end].append((Circuit.Port(frequency, f"port {end}", z0=50), 0))
        for i, line in enumerate(network["lines"]):
            part = media[line["cable"]].line(line["length"], "m", name=f"line {i}")
            nodes[line["from"]].append((part, 0))
            nodes[line["to"]].append((part, 1))
        for node, y in loads.items():
            s = (END_SIEMENS - y) / (END_SIEMENS + y)
            part = skrf.Network(frequency=frequency, s=s, z0=50, name=f"load {node}")
            nodes[node].append((part, 0))
        for node, parts in nodes.items():
            if len(parts) == 1:
                parts.append((Circuit.Open(frequency, f"open {node}"), 0))
        solved = Circuit(list(nodes.values()), auto_reduce=True, split_multi=True)
        return np.asarray(solved.network.s[:, 1, 0] / 2, np.complex128)

    return [solve(*pair) for pair in pairs]


METHODS: dict[str, Callable[[Table, Reals, Pairs], list[Values]]] = {
    "recursion": recursion,
    "numba": in_numba,
    "nodal": nodal,
    "inverse": inverse,
    "circuit": circuit,
}


def main() -> None:
    path, points, out, method, *nodes = sys.argv[1:]
    network = tomllib.loads(Path(path).read_text(encoding="utf-8"))
    hz = np.linspace(network["sweep"]["start"], network["sweep"]["stop"], int(points))
    pairs = [(low, high) for i, high in enumerate(nodes) for low in nodes[:i]]
    seconds, channels = least_time(lambda: METHODS[method](network, hz, pairs))
    np.concatenate(channels).astype("<c16").tofile(out)
    print(seconds)


if __name__ == "__main__":
    main()
