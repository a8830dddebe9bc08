"""Measured values: from files, sessions, arrays and scikit-rf."""

import functools
import os
import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, Self, TypeAlias, Union, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _keywords, _native
from ._errors import InputError
from ._keywords import FileOptions, Name, Ohms, RateOptions, Reals
from ._provenance import Provenance
from ._response import Response, marked
from ._result import Result, extension
from ._studies import Rates

if TYPE_CHECKING:
    import skrf

#: The name of a file, a session or a model, or the values themselves.
Measured: TypeAlias = Union[Name, "Measurement", Response, "skrf.Network"]


class Measurement(Result):
    """An impedance, a channel or a two-port against frequency.

    `read` gives one from a file, a session or a model. To make one from arrays, give
    one of `z` in ohms, `s` of shape (n,), (n, 1, 1) or (n, 2, 2) against 50 ohm, `s21`
    alone, or `h` between 50 ohm ends. Say `simulated=True` if a model made them.
    """

    _values: _native.Measurement

    def __init__(
        self,
        frequency_hz: ArrayLike,
        *,
        z: ArrayLike | None = None,
        s: ArrayLike | None = None,
        s21: ArrayLike | None = None,
        h: ArrayLike | None = None,
        name: str = "array",
        simulated: bool = False,
    ) -> None:
        kinds = {"impedance": z, "reflection": s, "transmission": s21, "transfer": h}
        given = [(kind, it) for kind, it in kinds.items() if it is not None]
        if len(given) != 1:
            raise TypeError("give exactly one of z=, s=, s21= and h=")
        kind, array = given[0]
        hz = _keywords.frequencies(frequency_hz)
        values, points = _keywords.unmasked(array).astype(np.complex128), len(hz) // 8
        if kind == "reflection" and values.shape == (points, 2, 2):
            kind = "two-port"
        elif values.shape not in [(points,), (points, 1, 1)]:
            raise InputError(
                f"the values have the shape {values.shape}, for {points} frequencies"
            )
        earlier = [array._provenance.text] if isinstance(array, Response) else []
        provenance = _native.join(earlier, name, bool(simulated))
        grid = _native.Grid(hz)
        self._hold(_native.Measurement(name, kind, grid, values.tobytes(), provenance))

    def _hold(self, values: _native.Measurement) -> None:
        self._values, self._provenance = values, Provenance(values.provenance())

    @classmethod
    def _wrap(
        cls,
        values: _native.Measurement,
        report: _native.Report | None = None,
        warn: bool = True,
    ) -> Self:
        measurement = cls.__new__(cls)
        measurement._hold(values)
        if report:
            measurement.__dict__["_report"] = report
            measurement._provenance = Provenance(report.provenance())
        if warn:
            measurement._provenance.warn()
        return measurement

    @classmethod
    def _from_response(cls, array: Response) -> Self:
        if array._kind in (None, "four-port") or array._grid is None:
            raise InputError(
                "this array is not an impedance, a two-port or H between 50 ohm ends "
                "as it was returned; say what it is with Measurement(frequency_hz, ...)"
            )
        values, text = np.asarray(array).tobytes(), array._provenance.text
        made = _native.Measurement("array", array._kind, array._grid, values, text)
        return cls._wrap(made, warn=False)

    @classmethod
    def from_skrf(cls, network: "skrf.Network", *, simulated: bool = False) -> Self:
        """Take a one-port or a two-port of scikit-rf, against any reference impedance.

        The marks that `to_skrf` left in its comments are restored.
        """
        if network.nports not in (1, 2):
            raise InputError(
                f"this network has {network.nports} ports; take one or two of them "
                "with its subnetwork()"
            )
        ohms = complex(network.z0.flat[0]) if network.z0.size else 50j
        if ohms.imag != 0 or np.any(network.z0 != ohms):
            network, ohms = network.copy(), 50 + 0j
            network.renormalize(50)
        # As Touchstone, so that the reader of files judges it and finds its marks.
        comments = (network.comments or "").splitlines()
        lines = [f"! {it.strip()}" for it in comments if it.strip().startswith(_MARKS)]
        lines.append(f"# Hz S RI R {ohms.real!r}")
        by_column = np.ascontiguousarray(network.s.transpose(0, 2, 1), np.complex128)
        numbers = by_column.reshape(len(network.f), network.nports**2).view(np.float64)
        rows = np.column_stack([network.f, numbers]).tolist()
        lines += [" ".join(map(repr, row)) for row in rows]
        name = str(network.name or "skrf.Network")
        further = _native.join([], name, bool(simulated))
        text, file = "\n".join([*lines, ""]).encode(), f"skrf.s{network.nports}p"
        return cls._wrap(_native.Measurement.parse(text, file, name, further))

    def to_skrf(self) -> "skrf.Network":
        """Return it as a network of scikit-rf, with its marks in the comments.

        S21 alone becomes a two-port whose other parameters are zero.
        """
        if self.kind != "transmission":
            s = self.s
            return skrf_network(self, self.frequency_hz, s, f"s{s.shape[1]}p")
        both = np.zeros((len(self), 2, 2), np.complex128)
        both[:, 1, 0] = self.s21
        return skrf_network(self, self.frequency_hz, both, "s2p")

    @functools.cached_property
    def _report(self) -> _native.Report:  # type: ignore[override]
        return self._values.report()

    @property
    def title(self) -> str:
        """What legends call it."""
        return self._values.name()

    @property
    def kind(self) -> str:
        """`impedance`, `reflection`, `two-port`, `transmission`, `transfer` or `magnitude`."""
        return self._values.kind()

    @property
    def reading(self) -> str:
        """Which columns of its file were taken, and as what."""
        return self._values.reading()

    @property
    def frequency_hz(self) -> Reals:
        """The frequencies."""
        return _keywords.reals(self._values.grid().hz())

    def __len__(self) -> int:
        return len(self.frequency_hz)

    def _array(self, kind: str, *shape: int) -> Response:
        values = _keywords.complexes(self._values.values(kind)).reshape(-1, *shape)
        return marked(values, self._provenance, self._values.grid(), kind)

    @property
    def z(self) -> Response:
        """The impedance of a one-port, in ohms."""
        return self._array("impedance")

    @property
    def s(self) -> Response:
        """The S-parameters against 50 ohm, of shape (n, 1, 1) or (n, 2, 2)."""
        if self.kind == "two-port":
            return self._array("two-port", 2, 2)
        return self._array("reflection", 1, 1)

    @property
    def s21(self) -> Response:
        """S21 between 50 ohm ports."""
        return self._array("transmission")

    @property
    def h(self) -> Response:
        """H, the voltage of the load over the EMF of the source."""
        h = self._array("transfer")
        # The file may give other ends than 50 ohm, which a bare array would lose.
        h._kind, h._draw = None, lambda: (self, self.h)
        return h

    @property
    def magnitude(self) -> Response:
        """The linear magnitude, of a file that holds no phase."""
        if self.kind != "magnitude":
            raise InputError(f"{self.title} has a phase; take abs() of z, s, s21 or h")
        values = _keywords.complexes(self._values.values("magnitude")).real.copy()
        grid = self._values.grid()
        return marked(
            values, self._provenance, grid, draw=lambda: (self, self.magnitude)
        )

    def within(
        self, start: float | None = None, stop: float | None = None
    ) -> "Measurement":
        """Return the points from `start` to `stop`, in Hz."""
        return Measurement._wrap(self._values.within(*_keywords.band(start, stop)))

    def resample(self, frequency_hz: ArrayLike) -> "Measurement":
        """Return it interpolated on to other frequencies. It is never extrapolated."""
        grid = _native.Grid(_keywords.frequencies(frequency_hz))
        return Measurement._wrap(self._values.on(grid))

    def rate(
        self,
        *,
        source: Ohms | None = None,
        load: Ohms | None = None,
        **options: Unpack[RateOptions],
    ) -> Rates:
        """Estimate the data rate on this channel, carrier by carrier.

        `source` and `load` are only for H whose file does not give its ends.
        """
        _keywords.check(options, RateOptions)
        if (source is None) != (load is None):
            raise InputError("give both source= and load=, or neither")
        ends = None
        if source is not None and load is not None:
            ends = (_keywords.ohms(source), _keywords.ohms(load))
        return Rates._of(self._values.rates(_keywords.modem(options), ends))

    def _contents(self, path: Name) -> bytes:
        if extension(path) == "s2p" and self.kind != "transmission":
            # The reader's refusal says what the values lack.
            self._values.values("two-port")
        return super()._contents(path)


#: How the comments start that carry our marks in Touchstone.
_MARKS = ("SIMULATED", "Not reliable: ", "Below the noise floor: ")


def skrf_network(
    result: Result, hz: Reals, s: NDArray[Any], touchstone: str
) -> "skrf.Network":
    """Return `s` as a network of scikit-rf, under the marks of `result`."""
    try:
        import skrf
    except ImportError as error:
        raise ImportError("this needs scikit-rf: pip install scikit-rf") from error
    lines = result._report.render(touchstone).decode().splitlines()
    marks = [it[1:] for it in lines if it[2:].startswith(_MARKS)]
    return skrf.Network(
        frequency=skrf.Frequency.from_f(hz, unit="Hz"),
        s=np.array(s),
        z0=50,
        name=result.title,
        comments="\n".join(marks),
    )


def find(
    what: Measured,
    options: Mapping[str, Any],
    wanted: Literal["any", "channel", "impedance"] = "any",
) -> _native.Measurement:
    """Return the values that `what` names or holds."""
    if isinstance(what, str | os.PathLike):
        return _keywords.resolver(options).measurement(what, wanted, None)
    if isinstance(what, Measurement):
        return what._values
    if isinstance(what, Response):
        return Measurement._from_response(what)._values
    # Nobody can hold such a network without having imported scikit-rf.
    if "skrf" in sys.modules and isinstance(what, sys.modules["skrf"].Network):
        return Measurement.from_skrf(what)._values
    raise TypeError(
        "expected the name of a file, a session or a model, a Measurement or an "
        f"skrf.Network, and not {type(what).__name__}; "
        "for arrays, use Measurement(frequency_hz, z=...)"
    )


def read(name: Name, **options: Unpack[FileOptions]) -> Measurement:
    """Read a measurement file, a session such as `"dvd:on"`, or a model.

    A file may be Touchstone, CITIfile, CSV, xlsx, or the export of an analyzer or of
    SPICE. `start` and `stop` crop it, and `points` and `log` interpolate it.
    """
    _keywords.check(options, FileOptions)
    try:
        for_models = _keywords.sweep(options, {})
    except InputError:
        # Keywords that make no sweep out of the default one may still crop a file.
        for_models = None
    found = _keywords.resolver(options).measurement(name, "any", for_models)
    hz = _keywords.reals(found.grid().hz())
    if options.get("points") is not None or options.get("log"):
        own = {"start": hz[0], "stop": hz[-1], "points": len(hz)}
        found = found.on(_keywords.sweep(options, own))
    else:
        found = found.within(*_keywords.band(options.get("start"), options.get("stop")))
    return Measurement._wrap(found)
