"""What is plugged into a network."""

import os
from collections.abc import Mapping
from typing import Any, Literal, Self, TypeAlias, TypedDict, Union, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _keywords, _native
from ._keywords import ReadOptions
from ._measurement import Measured, find
from ._provenance import Marked, Provenance
from ._response import Response, marked

#: A `Load`, ohms, a name such as "dvd:on", "model:lamp" or "47nF", or an impedance.
Plugged: TypeAlias = Union["Load", float, Measured]


class LoadOptions(TypedDict, total=False):
    """What a load of any model may have, as in a network file."""

    name: str
    #: The cable and the length in metres of its cord.
    cord: tuple[str, float]
    between: Literal["L-N", "L-PE", "N-PE"]
    #: The 95 % limit of each of its values, as a fraction.
    tolerance: float
    #: Whether its values are only first guesses, for a fit to find.
    unknown: bool
    #: The noise that it emits: one level, or that of its modelled appliance.
    noise_a2_per_hz: float
    model_noise: bool


class Load(Marked):
    """Something to plug in, from whatever `plug=` takes. Values are in SI units."""

    def __init__(self, what: Plugged, **options: Unpack[ReadOptions]) -> None:
        _keywords.check(options, ReadOptions)
        self._hold(load_of(what, options))

    def _hold(self, load: _native.Load) -> None:
        self._load, self._provenance = load, Provenance(load.provenance())

    @classmethod
    def _wrap(cls, load: _native.Load) -> Self:
        wrapped = cls.__new__(cls)
        wrapped._hold(load)
        return wrapped

    @classmethod
    def series(
        cls,
        r: float | None = None,
        l: float | None = None,
        c: float | None = None,
    ) -> Self:
        """Return the elements that are given, in series."""
        return cls._wrap(_native.Load("series", (r, l, c)))

    @classmethod
    def parallel(
        cls,
        r: float | None = None,
        l: float | None = None,
        c: float | None = None,
    ) -> Self:
        """Return the elements that are given, in parallel."""
        return cls._wrap(_native.Load("parallel", (r, l, c)))

    @classmethod
    def resonant(cls, r: float, q: float, f0: float) -> Self:
        """Return Z = r / (1 + j q (f/f0 - f0/f))."""
        return cls._wrap(_native.Load("resonant", (r, q, f0)))

    def replace(self, **keys: Unpack[LoadOptions]) -> "Load":
        """Return the same with a name, a cord, other wires, a tolerance or noise."""
        _keywords.check(keys, LoadOptions)
        return Load._wrap(self._load.changed(_keywords.as_json(keys)))

    @property
    def name(self) -> str:
        """What legends call it."""
        return self._load.label()

    def impedance(self, frequency_hz: ArrayLike) -> Response:
        """Return its impedance in ohms, without its cord."""
        grid = _native.Grid(_keywords.frequencies(frequency_hz))
        ohms = _keywords.complexes(self._load.impedance(grid))
        self._provenance.warn()
        return marked(ohms, self._provenance, grid, "impedance")

    def __repr__(self) -> str:
        return f"<Load {self.name!r}{' (SIMULATED)' if self.simulated else ''}>"


def load_of(what: Plugged, options: Mapping[str, Any]) -> _native.Load:
    """Return the load that `what` names or holds."""
    if isinstance(what, Load):
        return what._load
    if isinstance(what, str | os.PathLike):
        return _keywords.resolver(options).load(what)
    if isinstance(what, int | float | np.integer | np.floating):
        resistor = _native.Load("series", (float(what), None, None))
        return resistor.changed(_keywords.as_json({"name": f"{what:g}"}))
    return find(what, options).load()
