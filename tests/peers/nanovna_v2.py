"""Reads S11 from a NanoVNA V2 with scikit-rf's own class, and prints [hz, re, im] for each point.

Usage: nanovna_v2.py PORT
"""

import json
import sys

import skrf
from skrf.vi.vna.nanovna import NanoVNAv2


def main(port: str) -> None:
    analyzer = NanoVNAv2(f"ASRL{port}::INSTR")
    analyzer.timeout = 20_000
    # More than one read of its queue can carry.
    analyzer.frequency = skrf.Frequency(1, 31, 301, unit="MHz")
    s11, _ = analyzer.get_s11_s21()
    points = zip(s11.f, s11.s[:, 0, 0], strict=True)
    print(json.dumps([[hz, s.real, s.imag] for hz, s in points]))


if __name__ == "__main__":
    main(*sys.argv[1:])
