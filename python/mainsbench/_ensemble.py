"""Statistics of the channel over many homes, and the channels themselves."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, Self, Unpack

import numpy as np

from . import _keywords, _native
from ._cable import Cable
from ._errors import InputError
from ._keywords import Name, Ohms, Reals, StudyOptions
from ._load import Plugged, load_of
from ._network import Network
from ._provenance import Provenance
from ._response import Response, marked
from ._result import Result


class EnsembleOptions(StudyOptions, total=False):
    """What the homes of an ensemble have in common."""

    #: The same seed gives the same homes.
    seed: int
    #: One home instead of random ones. Its loads stay, and further ones are drawn.
    network: Network | Name
    #: Its two nodes. Without them, two outlets are drawn for each home.
    from_: str
    to: str
    source: Ohms
    load: Ohms
    #: The outlets of a random home, its floor area in m², and how its rooms are wired.
    outlets: int
    area: float
    wiring: Literal["star", "bus", "mixed"]
    #: Its cable, or the one to the rooms and the one to the outlets.
    cable: Cable | Name | tuple[Cable | Name, Cable | Name]
    breakers: bool
    #: What is drawn; by default every model. A name stands for all of its states.
    appliances: Sequence[Plugged]
    #: The chance that a free outlet holds an appliance.
    occupancy: float
    #: Whether the modelled appliances emit their invented noise.
    model_noise: bool


class Ensemble(Result):
    """The statistics of the channel over many homes."""

    @property
    def h_db(self) -> dict[int, Reals]:
        """The percentiles 5, 25, 50, 75 and 95 of |H| in dB, at each frequency."""
        return {it: self._column(f"h_db_p{it}") for it in (5, 25, 50, 75, 95)}

    @property
    def mean_attenuation_db(self) -> dict[str, float]:
        """`min`, `p5`, `p25`, `p50`, `p75`, `p95` and `max` over the homes."""
        return dict(self.figures["mean_attenuation_db"])

    @property
    def delay_spread_s(self) -> dict[str, float] | None:
        """The same of the RMS delay spread, if the sweep determines it."""
        spread: dict[str, float] | None = self.figures["delay_spread_s"]
        return spread

    @property
    def rate_bps(self) -> dict[str, float] | None:
        """The same of the data rate, if the inputs cover the modem's band."""
        rates: dict[str, float] | None = self.figures["rate_bps"]
        return rates


def _start(
    homes: int, given: Mapping[str, Any], channels: bool
) -> tuple[_native.Ensemble, _native.Grid]:
    _keywords.check(given, EnsembleOptions)
    options = {key: value for key, value in given.items() if value is not None}
    network, store = options.get("network"), options.get("store")
    if network is not None and not isinstance(network, Network):
        network = Network.read(network, store=store)
    for key in options.keys() & {"seed", "outlets"}:
        options[key] = _keywords.count(key, options[key])
    of_random = {"outlets", "area", "wiring", "cable", "breakers"} & options.keys()
    if network is not None and of_random:
        raise InputError(f"{min(of_random)}= is for random homes, and not for network=")
    pair = [options[key] for key in ("from_", "to") if key in options]
    if len(pair) == 1 or (pair and network is None):
        raise InputError("from_= and to= go together, and need network=")

    grid = _keywords.sweep(options, json.loads(network._home.span()) if network else {})
    inputs = [network._home.provenance(grid)] if network else []
    cables = None
    if "cable" in options:
        both = options["cable"]
        both = both if isinstance(both, tuple | list) else (both, both)
        cables = [
            it if isinstance(it, Cable) else Cable.read(it, store=store) for it in both
        ]
        inputs += [it._provenance.text for it in cables]
    appliances, of_drawn, drawn = [], [], options.get("appliances", ())
    for what in [drawn] if isinstance(drawn, str | os.PathLike) else drawn:
        if isinstance(what, str | os.PathLike):
            states, provenance = _keywords.resolver(options).states(os.fspath(what))
            of_drawn += [provenance] if options.get("occupancy") != 0 else []
        else:
            states = [load_of(what, options)]
        appliances.append(states)
    if "appliances" in options and not appliances:
        raise InputError("appliances= is empty; for empty outlets, give occupancy=0")

    plain = (
        "seed",
        "occupancy",
        "outlets",
        "area",
        "wiring",
        "breakers",
        "model_noise",
    )
    keys = {key: options.get(key) for key in plain} | {
        "homes": _keywords.count("homes", homes),
        "pair": pair or None,
        "source": _keywords.ohms(options.get("source", 50)),
        "load": _keywords.ohms(options.get("load", 50)),
        "inputs": [
            json.loads(Provenance.joined(*it).text) for it in (inputs, of_drawn)
        ],
        "channels": channels,
    }
    work = _native.Ensemble(
        _keywords.as_json(keys),
        network._home if network else None,
        [it._cable for it in cables] if cables else None,
        appliances,
        grid,
        _keywords.modem(options),
    )
    return work, grid


def ensemble(homes: int = 1000, **options: Unpack[EnsembleOptions]) -> Ensemble:
    """Solve many homes, and return the statistics of their channels."""
    work = _start(homes, options, channels=False)[0]
    while isinstance(piece := work.next(), bytearray):
        pass
    return Ensemble._of(piece)


class Batches(Iterator[Response]):
    """H of each home of an ensemble, in arrays of `size` homes by frequencies.

    The homes are solved a little ahead of their use, so any number fits in memory.
    They are those of `ensemble` with the same keywords, whatever the size.
    """

    def __init__(
        self, homes: int = 1000, size: int = 256, **options: Unpack[EnsembleOptions]
    ) -> None:
        self._size = _keywords.count("size", size, 1)
        work, self._grid = _start(homes, options, channels=True)
        self._work: _native.Ensemble | None = work
        self._provenance = Provenance(work.provenance())
        self._provenance.warn()
        self._solved = bytearray()
        #: The frequency of each column.
        self.frequency_hz: Reals = _keywords.reals(self._grid.hz())
        #: The statistics of all the homes, once the iteration has ended.
        self.statistics: Ensemble | None = None

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Response:
        points = len(self.frequency_hz)
        wanted = self._size * points * np.dtype(np.complex128).itemsize
        while self._work and len(self._solved) < wanted:
            piece = self._work.next()
            if isinstance(piece, bytearray):
                self._solved += piece
            else:
                self._work, self.statistics = None, Ensemble._of(piece)
        if not self._solved:
            raise StopIteration
        batch = _keywords.complexes(self._solved[:wanted]).reshape(-1, points)
        del self._solved[:wanted]
        return marked(batch, self._provenance, self._grid)
