"""A home's wiring, and all that is predicted of it."""

import json
import os
import pathlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple, Self, TypeAlias, Unpack

from numpy.typing import ArrayLike

from . import _keywords, _native
from ._cable import Cable
from ._errors import InputError
from ._keywords import (
    Complexes,
    Name,
    Ohms,
    RateOptions,
    ReadOptions,
    StudyOptions,
    SweepOptions,
)
from ._load import Load, LoadOptions, Plugged, load_of
from ._measurement import Measured, find
from ._provenance import Provenance
from ._response import Response, marked
from ._result import Result, extension
from ._studies import Costs, Mimo, Prediction, Rates, Survey, mimo

#: What is plugged in at each node. Pairs can put several loads on one node.
Plugs: TypeAlias = Mapping[str, Plugged] | Iterable[tuple[str, Plugged]] | None
#: The two nodes, if they are chosen, and the impedances of the source and the load.
Ends: TypeAlias = tuple[
    tuple[str, str] | None, tuple[float, float], tuple[float, float]
]
_PARTS = ("series", "parallel", "breaker", "rcd", "meter", "power-strip")
_USUAL = (50.0, 0.0)


class Line(NamedTuple):
    """A length of cable between two nodes."""

    from_: str
    to: str
    cable: str
    #: In metres.
    length: float


class Network:
    """Lines and parts between named nodes, and the loads on them.

    `Network()` is empty, and nodes exist by being named on a line or a part. Lengths
    are in metres, and all other values in SI units. Several threads may solve one
    network at once.
    """

    def __init__(self) -> None:
        self._hold(_native.Network())

    def _hold(self, home: _native.Network, file: tuple[str, str] | None = None) -> None:
        self._home = home
        # The folder and the text of its file, for as long as it is unchanged.
        self._file = file
        # What was worked out for the last frequencies. Most loops keep theirs.
        self._known: dict[bytes, tuple[_native.Grid, Provenance]] = {}

    @classmethod
    def _wrap(cls, home: _native.Network, file: tuple[str, str] | None = None) -> Self:
        network = cls.__new__(cls)
        network._hold(home, file)
        return network

    @classmethod
    def read(cls, name: Name, *, store: Name | None = None) -> Self:
        """Read a network file, or a built-in network such as `"house"`.

        `store` holds the sessions that the file names.
        """
        home, text = _keywords.resolver({"store": store}).network(name)
        return cls._wrap(home, (os.path.dirname(os.path.abspath(name)), text))

    @classmethod
    def parse(cls, text: str, *, folder: Name = "", store: Name | None = None) -> Self:
        """Read the text of a network file. The paths in it start from `folder`."""
        home = _keywords.resolver({"store": store}).parse_network(text, folder)
        return cls._wrap(home, (os.path.abspath(folder), text))

    def to_toml(self) -> str:
        """Return the text of a file that holds the whole network, and needs no other."""
        return self._home.text()

    def write(self, path: Name) -> None:
        """Write `to_toml()` to a `.toml` file."""
        if extension(path) != "toml":
            raise InputError(
                f"cannot write {os.fspath(path)}: a network is a .toml file"
            )
        _native.write(path, self.to_toml().encode())

    def copy(self) -> Self:
        """Return a network that can be changed without changing this one."""
        return self._wrap(self._home.copy(), self._file)

    __copy__ = copy

    def __deepcopy__(self, memo: object) -> Self:
        return self.copy()

    def __reduce__(self) -> tuple[Any, ...]:
        return (Network.parse, (self.to_toml(),)) if self.nodes else (Network, ())

    def _described(self, key: str) -> Any:
        return json.loads(self._home.describe())[key]

    @property
    def nodes(self) -> list[str]:
        """The names of the nodes."""
        return list(self._described("nodes"))

    @property
    def outlets(self) -> list[str]:
        """The nodes that something can be plugged into."""
        return list(self._described("outlets"))

    @property
    def lines(self) -> list[Line]:
        """The lines, without the cords."""
        return [Line(*it) for it in self._described("lines")]

    @property
    def parts(self) -> list[tuple[str, str, str]]:
        """The two nodes and the name of each part."""
        return [(one, other, name) for one, other, name in self._described("parts")]

    @property
    def loads(self) -> list[tuple[str, Load]]:
        """Each load, after its node."""
        return [(node, Load._wrap(load)) for node, load in self._home.loads()]

    @property
    def conductors(self) -> int:
        """2, or 3 once the earth wire is a part of the model."""
        return int(self._described("conductors"))

    def __repr__(self) -> str:
        counts = f"{len(self.nodes)} nodes, {len(self.lines)} lines"
        return f"<Network of {counts} and {len(self.loads)} loads>"

    def _changed(self) -> None:
        self._file, self._known = None, {}

    def add_cable(self, name: str, cable: Cable) -> None:
        """Define a cable for lines and cords. The built-in ones need no definition."""
        if not isinstance(cable, Cable):
            raise TypeError(f"expected a Cable, and not {type(cable).__name__}")
        self._home.add_cable(name, cable._cable)
        self._changed()

    def add_line(
        self,
        from_: str,
        to: str,
        cable: str,
        length: float,
        *,
        tolerance: float | None = None,
        switch: Literal["open", "closed"] | None = None,
    ) -> None:
        """Add a line. `tolerance` is the 95 % limit of its length, as a fraction.

        With `switch`, the line is a drop to a switch in the live wire.
        """
        self._home.add_line((from_, to, cable, length), tolerance, switch)
        self._changed()

    def add_part(
        self,
        from_: str,
        to: str,
        model: Measured,
        *,
        r: float | None = None,
        l: float | None = None,
        c: float | None = None,
        rating: float | None = None,
        name: str | None = None,
        tolerance: float | None = None,
        wire: Literal["L", "N", "PE"] | None = None,
        **options: Unpack[ReadOptions],
    ) -> None:
        """Add a two-port with its port 1 at `from_`.

        `model` is "series", "parallel", "breaker", "rcd", "meter" or "power-strip",
        or else a measured two-port.
        """
        _keywords.check(options, ReadOptions)
        is_named = isinstance(model, str) and model in _PARTS
        keys = {"model": model if is_named else "measured", "r": r, "l": l, "c": c}
        keys |= {"rating": rating, "name": name, "tolerance": tolerance, "wire": wire}
        measured = None if is_named else find(model, options, "channel")
        self._home.add_part((from_, to), _keywords.as_json(keys), measured)
        self._changed()

    def add_load(self, at: str, what: Plugged, **keys: Unpack[LoadOptions]) -> None:
        """Plug `what` into a node for good, in parallel with any load that is there.

        For a file that needs `ReadOptions`, give `Load(name, ...)`.
        """
        self._home.add_load(at, Load(what).replace(**keys)._load)
        self._changed()

    def remove_loads(self, at: str) -> None:
        """Unplug all that is plugged into a node."""
        self._home.remove_loads(at)
        self._changed()

    def set_length(self, from_: str, to: str, length: float) -> None:
        """Change the length of the line between two nodes."""
        self._home.set_length((from_, to), length)
        self._changed()

    def set_outlets(self, names: Sequence[str]) -> None:
        """Name the nodes that something can be plugged into."""
        self._home.set_outlets(names)
        self._changed()

    def set_tolerances(
        self,
        *,
        length: float | None = None,
        velocity: float | None = None,
        impedance: float | None = None,
        loss: float | None = None,
        parts: float | None = None,
    ) -> None:
        """Say how well the wiring is known: 95 % limits, as fractions."""
        self._home.set_tolerances((length, velocity, impedance, loss, parts))
        self._changed()

    def add_model_noise(self) -> None:
        """Let the modelled appliances that it holds emit their invented noise."""
        self._home.add_model_noise()
        self._changed()

    def connect_earth(self) -> None:
        """Make the earth wire a part of the model."""
        self._home.connect_earth()
        self._changed()

    def _grid(self, hz: ArrayLike | None, given: Mapping[str, Any]) -> _native.Grid:
        return _keywords.grid(hz, given, json.loads(self._home.span()))

    def _prepare(
        self, frequency_hz: ArrayLike | None, sweep: Mapping[str, Any]
    ) -> tuple[_native.Network, _native.Grid, Provenance]:
        """Return the network as it is now, the frequencies, and what both rest on."""
        known, home = self._known, self._home.copy()
        if frequency_hz is None or sweep:
            _keywords.check(sweep, SweepOptions)
            hz = bytes(self._grid(frequency_hz, sweep).hz())
        else:
            hz = _keywords.frequencies(frequency_hz)
        # Comparing the bytes is quicker than hashing them.
        for own, (grid, provenance) in tuple(known.items()):
            if own == hz:
                return home, grid, provenance
        grid = _native.Grid(hz)
        provenance = Provenance(home.provenance(grid))
        known.clear()
        known[hz] = grid, provenance
        return home, grid, provenance

    def transfer(
        self,
        from_: str,
        to: str,
        frequency_hz: ArrayLike | None = None,
        *,
        source: Ohms = 50,
        load: Ohms = 50,
        **sweep: Unpack[SweepOptions],
    ) -> Response:
        """Return H, the voltage across the receiver over the EMF of the source.

        Without frequencies, it is solved on the network's own sweep. On three
        conductors, H is from live to neutral. Between 50 ohm ends, S21 = 2 H.
        """
        home, grid, provenance = self._prepare(frequency_hz, sweep)
        ends = ((from_, to), _keywords.ohms(source), _keywords.ohms(load))
        h = _keywords.complexes(home.transfer(ends, grid))
        provenance.warn()

        def draw() -> tuple[Result, Complexes]:
            report = _scenario(home, ends, grid, None, {}).predict()
            solved = _keywords.complexes(home.transfer(ends, grid))
            return Prediction._of(report, warn=False), solved

        kind = "transfer" if ends[1:] == (_USUAL, _USUAL) else None
        return marked(h, provenance, grid, kind, draw)

    def s_parameters(
        self,
        from_: str,
        to: str,
        frequency_hz: ArrayLike | None = None,
        *,
        ports: Literal[2, 4] = 2,
        **sweep: Unpack[SweepOptions],
    ) -> Response:
        """Return S against 50 ohm between two nodes, of shape (n, `ports`, `ports`).

        Four ports are live and neutral against earth, first at `from_` and then at
        `to`. For them, a network of two conductors is given its earth wire.
        """
        if ports not in (2, 4):
            raise InputError(f"ports= is {ports!r}; it must be 2 or 4")
        network = self if ports == 2 else self._earthed()
        home, grid, provenance = network._prepare(frequency_hz, sweep)
        entries = home.scattering((from_, to), ports == 4, grid)
        s = _keywords.complexes(entries).reshape(-1, ports, ports)
        provenance.warn()
        if ports == 2:
            return marked(s, provenance, grid, "two-port")

        def draw() -> tuple[Result, Complexes]:
            scenario = _scenario(home, ((from_, to), _USUAL, _USUAL), grid, None, {})
            found = mimo(
                home.scattering((from_, to), True, grid), scenario.mimo(), False
            )
            return found, found.s

        return marked(s, provenance, grid, "four-port", draw)

    def _earthed(self) -> "Network":
        earthed = self.copy()
        earthed.connect_earth()
        return earthed

    def predict(
        self,
        from_: str,
        to: str,
        frequency_hz: ArrayLike | None = None,
        *,
        plug: Plugs = None,
        source: Ohms = 50,
        load: Ohms = 50,
        measured: Measured | None = None,
        draws: int | None = None,
        seed: int | None = None,
        **options: Unpack[StudyOptions],
    ) -> Prediction:
        """Predict the channel with and without `plug`: its band, notches and data rate.

        With `measured`, it is predicted on the points of that channel, and compared
        with it. `draws` networks are drawn within the tolerances, from `seed`.
        """
        _keywords.check(options, StudyOptions)
        ends = ((from_, to), _keywords.ohms(source), _keywords.ohms(load))
        sampling = (
            None if draws is None else _keywords.count("draws", draws, 39, 100_000),
            None if seed is None else _keywords.count("seed", seed),
        )
        if measured is None:
            grid = self._grid(frequency_hz, options)
            scenario = _scenario(self._home, ends, grid, plug, options, sampling)
            return Prediction._of(scenario.predict())
        if frequency_hz is not None or options.get("points") or options.get("log"):
            raise InputError(
                "a measurement keeps its own points; only start= and stop= apply to it"
            )
        band = _keywords.band(options.get("start"), options.get("stop"))
        found = find(measured, options, "channel").within(*band)
        grid = self._grid(None, {})
        scenario = _scenario(self._home, ends, grid, plug, options, sampling)
        return Prediction._of(scenario.compare(found))

    def mimo(
        self,
        from_: str,
        to: str,
        frequency_hz: ArrayLike | None = None,
        *,
        plug: Plugs = None,
        **options: Unpack[StudyOptions],
    ) -> Mimo:
        """Predict the channel of all three conductors, and the rates of two streams."""
        _keywords.check(options, StudyOptions)
        whole, grid = self._earthed(), self._grid(frequency_hz, options)
        for at, load in _loads(plug, options):
            whole._home.add_load(at, load)
        scenario = _scenario(
            whole._home, ((from_, to), _USUAL, _USUAL), grid, None, options
        )
        return mimo(whole._home.scattering((from_, to), True, grid), scenario.mimo())

    def _link(
        self, ends: tuple[str, str, Ohms, Ohms], plug: Plugs, options: Mapping[str, Any]
    ) -> _native.Scenario:
        both = (ends[:2], _keywords.ohms(ends[2]), _keywords.ohms(ends[3]))
        return _scenario(self._home, both, self._grid(None, options), plug, options)

    def rate(
        self,
        from_: str,
        to: str,
        *,
        plug: Plugs = None,
        source: Ohms = 50,
        load: Ohms = 50,
        **options: Unpack[RateOptions],
    ) -> Rates:
        """Estimate the SNR, the bits and the data rate of each carrier of a modem."""
        _keywords.check(options, RateOptions)
        return Rates._of(self._link((from_, to, source, load), plug, options).rates())

    def rank(
        self,
        from_: str,
        to: str,
        *,
        plug: Plugs = None,
        source: Ohms = 50,
        load: Ohms = 50,
        **options: Unpack[StudyOptions],
    ) -> Costs:
        """Rank the loads by the data rate that unplugging each would gain."""
        _keywords.check(options, StudyOptions)
        return Costs._of(self._link((from_, to, source, load), plug, options).ranking())

    def advise(
        self,
        from_: str,
        to: str,
        *,
        plug: Plugs = None,
        source: Ohms = 50,
        load: Ohms = 50,
        **options: Unpack[StudyOptions],
    ) -> Result:
        """Say which load costs most, why, and at which outlet it would do least harm."""
        _keywords.check(options, StudyOptions)
        return Result._of(self._link((from_, to, source, load), plug, options).advice())

    def place(
        self,
        from_: str,
        to: str,
        what: Plugged,
        *,
        plug: Plugs = None,
        source: Ohms = 50,
        load: Ohms = 50,
        **options: Unpack[StudyOptions],
    ) -> Costs:
        """Rank the outlets by what `what` would cost the link there, the least first."""
        _keywords.check(options, StudyOptions)
        link = self._link((from_, to, source, load), plug, options)
        return Costs._of(link.placements(load_of(what, options)))

    def survey(
        self,
        nodes: Sequence[str] | None = None,
        frequency_hz: ArrayLike | None = None,
        *,
        plug: Plugs = None,
        modem_impedance: complex = 50,
        **options: Unpack[StudyOptions],
    ) -> Survey:
        """Predict the channel between every two of `nodes`, or of the outlets."""
        _keywords.check(options, StudyOptions)
        if isinstance(nodes, str):
            raise TypeError("nodes= is a list of names, and not one string")
        ohms = _keywords.ohms(modem_impedance)
        if not ohms[0] > 0:
            raise InputError("modem_impedance= needs a resistance above 0")
        grid = self._grid(frequency_hz, options)
        scenario = _scenario(self._home, (None, _USUAL, ohms), grid, plug, options)
        return Survey._of(scenario.survey([] if nodes is None else nodes))

    def fit(
        self,
        measured: Mapping[Any, Measured] | Iterable[tuple[Any, Measured]],
        *,
        magnitude_only: bool = False,
        start: float | None = None,
        stop: float | None = None,
        **options: Unpack[ReadOptions],
    ) -> "Fit":
        """Fit a copy of this network to what was measured on the wiring.

        A key of `measured` is two nodes for a channel, as `("router", "desk")`, or one
        node for the impedance there.
        """
        _keywords.check(options, ReadOptions)
        band, observations = _keywords.band(start, stop), []
        for nodes, what in (
            measured.items() if isinstance(measured, Mapping) else measured
        ):
            from_, to = (nodes, None) if isinstance(nodes, str) else nodes
            found = find(what, options, "impedance" if to is None else "channel")
            observations.append((from_, to, found.within(*band)))
        file, fitted = self._file, _native.Fit(self._home, observations, magnitude_only)
        fit = Fit._of(fitted.report())
        fit.network, fit._fit, fit._file = Network._wrap(fitted.network()), fitted, file
        return fit


def _loads(plug: Plugs, options: Mapping[str, Any]) -> list[tuple[str, _native.Load]]:
    pairs = plug.items() if isinstance(plug, Mapping) else plug or ()
    return [(at, load_of(what, options)) for at, what in pairs]


def _scenario(
    home: _native.Network,
    ends: Ends,
    grid: _native.Grid,
    plug: Plugs,
    options: Mapping[str, Any],
    sampling: tuple[int | None, int | None] = (None, None),
) -> _native.Scenario:
    loads, modem = _loads(plug, options), _keywords.modem(options)
    return _native.Scenario(home, ends, grid, loads, modem, sampling)


class Fit(Result):
    """A network that was fitted to measurements.

    Written as `.toml`, it is the network's own file with the fitted values in it.
    """

    #: The fitted network, with its tolerances narrowed to what was learnt.
    network: Network
    _fit: _native.Fit
    _file: tuple[str, str] | None

    @property
    def verdict(self) -> Literal["good", "approximate", "poor"]:
        """Whether the wiring as described explains the measurements."""
        verdict: Literal["good", "approximate", "poor"] = self.figures["verdict"]
        return verdict

    @property
    def adjustments(self) -> list[dict[str, Any]]:
        """For each value: `name`, `before`, `after`, `tolerance` and `determined`."""
        return list(self.figures["adjustments"])

    def _contents(self, path: Name) -> bytes:
        if extension(path) != "toml":
            return super()._contents(path)
        if self._file is None:
            return self.network.to_toml().encode()
        folder, text = self._file
        return self._fit.text(
            text, folder, pathlib.Path(path).absolute().parent
        ).encode()
