"""Cable models, and their extraction from measured pieces."""

import json
import os
import pathlib
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _keywords, _native
from ._errors import InputError
from ._keywords import Complexes, Name, ReadOptions, Reals, SweepOptions
from ._measurement import Measured, find
from ._provenance import Marked, Provenance
from ._result import Result, extension


class Cable(Marked):
    """A cable model, from the keys of a network file's `[cables.NAME]` table.

    For example, `Cable("rlgc", r=0.28, l=5.8e-7, g=9e-5, c=4.8e-11)`.
    """

    def __init__(self, model: str, *, name: str = "cable", **keys: Any) -> None:
        self._hold(_native.Cable(name, _keywords.as_json({"model": model, **keys})))

    def _hold(self, cable: _native.Cable) -> None:
        self._cable, self._provenance = cable, Provenance(cable.provenance())

    @classmethod
    def _wrap(cls, cable: _native.Cable) -> Self:
        wrapped = cls.__new__(cls)
        wrapped._hold(cable)
        return wrapped

    @classmethod
    def read(cls, name: Name, **options: Unpack[ReadOptions]) -> Self:
        """Find a built-in cable, `FILE.toml[:NAME]`, a CSV of constants, or a session."""
        _keywords.check(options, ReadOptions)
        cable = cls._wrap(_keywords.resolver(options).cable(os.fspath(name)))
        cable._provenance.warn()
        return cable

    @property
    def name(self) -> str:
        """What legends call it."""
        return self._cable.name()

    @property
    def keys(self) -> dict[str, Any]:
        """Its keys in a file. `Cable(**keys)` makes it anew, with any of them changed."""
        keys: dict[str, Any] = json.loads(self._cable.keys())
        return keys

    def constants(
        self,
        frequency_hz: ArrayLike | None = None,
        *,
        length: float = 12.0,
        **sweep: Unpack[SweepOptions],
    ) -> "CableResult":
        """Return its constants per metre. The plot shows S21 of `length` metres too."""
        _keywords.check(sweep, SweepOptions)
        usual = dict(zip(("start", "stop"), self._cable.band() or ()))
        grid = _keywords.grid(frequency_hz, sweep, usual)
        return _result(self._cable, self._cable.report(grid, length))

    def fit(
        self,
        model: Literal["ladder", "polynomial"] = "ladder",
        *,
        sections: int = 6,
        degrees: Sequence[int] = (2, 1, 2, 1),
        start: float | None = None,
        stop: float | None = None,
    ) -> "CableResult":
        """Fit a passive ladder, or polynomials of `degrees` for R, L, G and C, to it."""
        if model not in ("ladder", "polynomial"):
            raise InputError(f"the model is ladder or polynomial, and not {model!r}")
        if len(degrees) != 4:
            raise InputError("degrees= takes four numbers: for R, L, G and C")
        is_ladder = model == "ladder"
        usual = {"start": 10e3, "points": 401, "spacing": "log"} if is_ladder else {}
        # A table is fitted at its own points, so no sweep need be made of its band.
        limits = {} if self.keys["model"] == "table" else {"start": start, "stop": stop}
        found = self._cable.fit(
            _keywords.count("sections", sections),
            None if is_ladder else [_keywords.count("degrees", it) for it in degrees],
            _keywords.sweep(limits, usual),
            _keywords.band(start, stop),
        )
        return _result(*found)

    @staticmethod
    def extract(
        measured: Measured | None = None,
        length: float | None = None,
        *,
        open: Measured | None = None,
        short: Measured | None = None,
        name: str = "cable",
        **options: Unpack[ReadOptions],
    ) -> "CableResult":
        """Find R, L, G and C of a piece that is `length` metres long.

        Give its two-port or its session, or its input with the far end `open` and
        `short`. A session may know the length.
        """
        _keywords.check(options, ReadOptions)
        if measured is not None and open is None and short is None:
            piece = _piece(measured, options)
        elif measured is None and open is not None and short is not None:
            ends = (find(it, options, "impedance") for it in (open, short))
            piece = _native.Piece(next(ends), next(ends))
        else:
            raise TypeError("give a two-port or a session, or both open= and short=")
        return _result(*piece.extract(name, _length(piece, length)))

    def fit_materials(
        self,
        measured: Measured,
        length: float | None = None,
        *,
        material: Literal["inner", "outer"] | None = None,
        causal: bool | None = None,
        fit_spacing: bool = False,
        fit_connectors: bool = False,
        start: float | None = None,
        stop: float | None = None,
        **options: Unpack[ReadOptions],
    ) -> "CableResult":
        """Fit the dielectric of this geometry to the two-port or the S21 of a piece."""
        _keywords.check(options, ReadOptions)
        piece, band = _piece(measured, options), _keywords.band(start, stop)
        freedom = {
            "material": material,
            "causal": causal,
            "fit_spacing": fit_spacing,
            "fit_connectors": fit_connectors,
        }
        metres, keys = _length(piece, length), _keywords.as_json(freedom)
        return _result(*piece.fit_materials(self.name, metres, self._cable, band, keys))

    def __repr__(self) -> str:
        return f"<Cable {self.name!r}{' (SIMULATED)' if self.simulated else ''}>"


def _piece(measured: Measured, options: Mapping[str, Any]) -> _native.Piece:
    if isinstance(measured, str | os.PathLike):
        return _keywords.resolver(options).piece(measured)
    return _native.Piece(find(measured, options), None)


def _length(piece: _native.Piece, given: float | None) -> float:
    length = piece.length() if given is None else given
    if length is None:
        raise InputError(
            "the measurement does not hold the piece's length; give length="
        )
    return length


class CableResult(Result):
    """A cable with its constants against frequency. It can be written as `.toml` too."""

    #: The model, for `Network.add_cable`.
    cable: Cable

    @property
    def rlgc(self) -> Reals:
        """R, L, G and C per metre in SI units, of shape (4, n)."""
        names = ("r_ohm_per_m", "l_h_per_m", "g_s_per_m", "c_f_per_m")
        return np.stack([self._column(name) for name in names])

    @property
    def zc(self) -> Complexes:
        """The characteristic impedance, in ohms."""
        return self._complex("zc")

    @property
    def gamma(self) -> Complexes:
        """The propagation constant, per metre."""
        gamma = self._column("alpha_np_per_m").astype(np.complex128)
        gamma.imag = self._column("beta_rad_per_m")
        return gamma

    def _contents(self, path: Name) -> bytes:
        if extension(path) != "toml":
            return super()._contents(path)
        name = pathlib.PurePath(path).stem
        return self._report.with_cable(self.cable._cable, name).render("toml")


def _result(cable: _native.Cable, report: _native.Report) -> CableResult:
    result = CableResult._of(report)
    result.cable = Cable._wrap(cable)
    return result
