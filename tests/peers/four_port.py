"""Prints the S-parameters of a Touchstone file of four ports, as scikit-rf reads them, in CSV."""

import sys

import skrf

network = skrf.Network(sys.argv[1])
names = [f"s{i}{j}_{part}" for i in "1234" for j in "1234" for part in ("re", "im")]
print("frequency_hz", *names, sep=",")
for hz, s in zip(network.f, network.s, strict=True):
    print(hz, *(part for x in s.ravel() for part in (x.real, x.imag)), sep=",")
