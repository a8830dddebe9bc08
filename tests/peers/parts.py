"""Networks with parts, and their S-parameters by scikit-rf.

usage: parts.py random FOLDER COUNT    writes N.toml and N.s2p for N from 0
       parts.py cascade FOLDER FILE..  writes 0.toml and 0.s2p for the files one after another
"""

import sys
from collections import defaultdict
from functools import reduce
from pathlib import Path

import numpy as np
import skrf
from skrf.circuit import Circuit
from skrf.media import DefinedGammaZ0, DistributedCircuit

CABLE = {"r": 0.28, "l": 580e-9, "g": 9e-5, "c": 48e-12}


def save(network, path):
    columns = [network.f]
    for row, column in [(0, 0), (1, 0), (0, 1), (1, 1)]:
        columns += [network.s[:, row, column].real, network.s[:, row, column].imag]
    np.savetxt(path, np.column_stack(columns), fmt="%.17g", header="Hz S RI R 50")


def reciprocal(network):
    mean = network.copy()
    mean.s = (network.s + network.s.transpose(0, 2, 1)) / 2
    return mean


def entry(table, **keys):
    return f"[[{table}]]\n" + "".join(
        f"{k.rstrip('_')} = {v!r}\n" for k, v in keys.items()
    )


def elements(random, omega):
    """A model's keys, and its impedance."""
    decades = {"r": (0, 3), "l": (-7.5, -5), "c": (-10.5, -8)}
    keys = {k: float(10 ** random.uniform(*span)) for k, span in decades.items()}
    keys = {
        k: keys[k]
        for k in random.permutation(list(keys)).tolist()[: random.integers(1, 4)]
    }
    ohms = {"r": lambda r: r + 0j * omega, "l": lambda h: 1j * omega * h}
    each = [ohms.get(k, lambda c: 1 / (1j * omega * c))(v) for k, v in keys.items()]
    if random.random() < 0.5:
        return {"model": "series", **keys}, sum(each)
    return {"model": "parallel", **keys}, 1 / sum(1 / z for z in each)


def random_network(folder, seed):
    random = np.random.default_rng(seed)
    frequency = skrf.Frequency.from_f(np.linspace(0.2e6, 40e6, 23), unit="Hz")
    ideal = DefinedGammaZ0(frequency, z0=50)
    wire = DistributedCircuit(
        frequency, z0_port=50, **{k.upper(): v for k, v in CABLE.items()}
    )
    text = '[cables.wire]\nmodel = "rlgc"\n' + "".join(
        f"{k} = {v}\n" for k, v in CABLE.items()
    )
    nodes = int(random.integers(3, 10))
    edges = [(int(random.integers(node)), node) for node in range(1, nodes)]
    edges += [random.choice(nodes, 2, replace=False).tolist() for _ in range(seed % 4)]
    at = defaultdict(list)
    for port, node in enumerate([0, nodes - 1]):
        at[node].append((Circuit.Port(frequency, f"port{port}", z0=50), 0))
    for index, (first, second) in enumerate(edges):
        ends, kind = {"from_": f"n{first}", "to": f"n{second}"}, random.random()
        if kind < 0.4:
            metres = float(random.uniform(0.5, 20))
            edge = wire.line(metres, "m")
            text += entry("lines", **ends, cable="wire", length=metres)
        elif kind < 0.75:
            keys, ohms = elements(random, frequency.w)
            edge = ideal.resistor(ohms)
            text += entry("parts", **ends, **keys)
        else:
            # Passive, not symmetric, and slightly off reciprocal, as a measurement is.
            across, along = (elements(random, frequency.w)[1] for _ in range(2))
            edge = ideal.shunt(
                ideal.resistor(across) ** ideal.short()
            ) ** ideal.resistor(along)
            edge = edge ** wire.line(2, "m")
            edge.s[:, 0, 1] *= 0.995
            save(edge, folder / f"{seed}-{index}.s2p")
            edge = reciprocal(edge)
            text += entry("parts", **ends, model="measured", file=f"{seed}-{index}.s2p")
        edge.name = f"edge{index}"
        at[first].append((edge, 0))
        at[second].append((edge, 1))
    for node in range(nodes):
        load = ideal.open()
        if random.random() < 0.5:
            keys, ohms = elements(random, frequency.w)
            load = ideal.load((ohms - 50) / (ohms + 50))
            text += entry("loads", at=f"n{node}", **keys)
        load.name = f"load{node}"
        at[node].append((load, 0))
    text = f"outlets = ['n0', 'n{nodes - 1}']\n" + text
    return text, Circuit(list(at.values())).network


def cascade(files):
    text = f"outlets = ['n0', 'n{len(files)}']\n"
    for index, file in enumerate(files):
        text += entry(
            "parts", from_=f"n{index}", to=f"n{index + 1}", model="measured", file=file
        )
    return text, reduce(
        lambda a, b: a**b, (reciprocal(skrf.Network(file)) for file in files)
    )


def main(kind, folder, *rest):
    folder = Path(folder)
    if kind == "cascade":
        cases = [cascade(rest)]
    else:
        cases = [random_network(folder, seed) for seed in range(int(rest[0]))]
    for number, (text, expected) in enumerate(cases):
        (folder / f"{number}.toml").write_text(text)
        save(expected, folder / f"{number}.s2p")


if __name__ == "__main__":
    main(*sys.argv[1:])
