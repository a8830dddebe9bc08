"""The keywords that several calls share. Each is a flag of the command line."""

import json
import math
import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import InputError

Name: TypeAlias = str | os.PathLike[str]
Ohms: TypeAlias = complex | Literal["open", "short"]
Reals: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Flags: TypeAlias = NDArray[np.bool_]


class ReadOptions(TypedDict, total=False):
    """Where sessions are, and what a measurement file leaves open."""

    #: The folder of the sessions; by default $MAINSBENCH_STORE, or else ./sessions.
    store: Name | None
    frequency_unit: Literal["Hz", "kHz", "MHz", "GHz"] | None
    quantity: (
        Literal["impedance", "admittance", "reflection", "transmission", "transfer"]
        | None
    )
    angle_unit: Literal["deg", "rad"] | None
    decimal: Literal["point", "comma"] | None
    #: What each column holds, like "f,skip,mag,phase".
    columns: str | Sequence[str] | None
    #: The one or two ports to take, from 1.
    ports: int | str | Sequence[int] | None
    sheet: str | None
    #: Which table or sweep to take, from 1.
    block: int | None


class SweepOptions(TypedDict, total=False):
    """A sweep, in Hz. What is left out comes from the network or the data."""

    start: float | None
    stop: float | None
    points: int | None
    log: bool | None


class RateOptions(ReadOptions, total=False):
    """The assumptions behind a data rate."""

    #: A built-in tone plan, such as "av" or "g3-fcc", or a TOML file.
    modem: Name | None
    #: The transmit level, in dBm/Hz.
    psd: float | None
    #: Steps that hold the level down, as (from Hz, dBm/Hz).
    mask: Sequence[tuple[float, float]] | None
    #: "loud", "quiet", a level in dBm/Hz, or a file.
    noise: Name | float | None
    #: The SNR beyond Shannon's limit that a carrier needs, in dB.
    gap: float | None
    #: For a Shannon capacity: (start, stop) in Hz, or several of them.
    band: tuple[float, float] | Sequence[tuple[float, float]] | None


class FileOptions(ReadOptions, SweepOptions, total=False):
    """`ReadOptions` and `SweepOptions`."""


class StudyOptions(RateOptions, SweepOptions, total=False):
    """`RateOptions` and `SweepOptions`."""


def check(given: Mapping[str, Any], allowed: Any) -> None:
    """Refuse a keyword that the typed dictionary `allowed` lacks, as Python would."""
    for key in given:
        if key not in allowed.__optional_keys__:
            known = ", ".join(sorted(allowed.__optional_keys__))
            raise TypeError(f"unexpected keyword {key!r}; the further ones are {known}")


def as_json(keys: Mapping[str, Any]) -> str:
    """Return `keys` for the native module. NumPy's values are taken as Python's."""

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        raise TypeError(f"a {type(value).__name__} cannot be used here")

    for key, value in keys.items():
        try:
            json.dumps(value, default=plain, allow_nan=False)
        except ValueError:
            raise InputError(f"{key}= is {value}; it must be finite") from None
        except TypeError as error:
            raise TypeError(f"{key}=: {error}") from None
    return json.dumps(dict(keys), default=plain)


def count(keyword: str, value: int, least: int = 0, most: int = 2**63) -> int:
    """Return `value` if it is a whole number in the range."""
    if not isinstance(value, int | np.integer):
        raise TypeError(f"{keyword}= is {value!r}; it must be a whole number")
    if not least <= value <= most:
        limits = f"at least {least}" if most == 2**63 else f"from {least} to {most}"
        raise InputError(f"{keyword}= is {value}; it must be {limits}")
    return int(value)


def resolver(given: Mapping[str, Any]) -> _native.Resolver:
    """Return what finds files, sessions and models under the `ReadOptions`."""
    keys = ReadOptions.__optional_keys__ - {"store"}
    reading = {key: given[key] for key in keys if given.get(key) is not None}
    if isinstance(columns := reading.get("columns"), str):
        reading["columns"] = [word.strip() for word in columns.split(",")]
    if isinstance(ports := reading.get("ports"), str):
        ports = [int(it) if it.strip().isdecimal() else it for it in ports.split(",")]
    if ports is not None:
        reading["ports"] = [count("ports", it) for it in np.atleast_1d(ports).tolist()]
    if "block" in reading:
        reading["block"] = count("block", reading["block"])
    store = given.get("store") or os.environ.get("MAINSBENCH_STORE") or None
    return _native.Resolver(store, as_json(reading))


def modem(given: Mapping[str, Any]) -> _native.Modem:
    """Return the modem that the `RateOptions` describe."""
    keys = RateOptions.__optional_keys__ - ReadOptions.__optional_keys__
    assumed = {key: given[key] for key in keys if given.get(key) is not None}
    if "band" in assumed and "modem" in assumed:
        raise InputError("band= gives a capacity in place of a modem; give one of them")
    if "band" in assumed and np.ndim(assumed["band"]) == 1:
        assumed["band"] = [assumed["band"]]
    if not isinstance(assumed.get("noise", ""), str | os.PathLike):
        assumed["noise"] = repr(float(assumed["noise"]))
    return resolver(given).modem(as_json(assumed))


def names_a_sweep(given: Mapping[str, Any]) -> bool:
    """Whether any of the `SweepOptions` is given."""
    return any(given.get(key) is not None for key in SweepOptions.__optional_keys__)


def sweep(given: Mapping[str, Any], usual: Mapping[str, Any]) -> _native.Grid:
    """Return the sweep `usual` with the `SweepOptions` applied."""
    span = dict(usual)
    for key in ("start", "stop", "points"):
        if given.get(key) is not None:
            span[key] = count(key, given[key]) if key == "points" else given[key]
    if given.get("log") is not None:
        span["spacing"] = "log" if given["log"] else "linear"
    return _native.Grid.sweep(as_json(span))


def band(start: float | None, stop: float | None) -> tuple[float, float]:
    """Return the band, which is open where an end is left out."""
    return (0.0 if start is None else start, math.inf if stop is None else stop)


def unmasked(values: ArrayLike) -> NDArray[Any]:
    """Return a plain array. What lies under a mask must not pass for data."""
    if hasattr(values, "mask") and np.ma.is_masked(values):
        raise InputError("some values are masked; leave those points out")
    return np.asarray(values)


def frequencies(frequency_hz: ArrayLike) -> bytes:
    """Return the bytes of one frequency or of a row of them."""
    hz = unmasked(frequency_hz)
    if hz.ndim > 1 or hz.dtype.kind not in "fiu":
        raise InputError(
            "the frequencies must be one row of real numbers, "
            f"and not {hz.dtype} of shape {hz.shape}"
        )
    return hz.astype(np.float64, copy=False).tobytes()


def grid(
    frequency_hz: ArrayLike | None, given: Mapping[str, Any], usual: Mapping[str, Any]
) -> _native.Grid:
    """Return the frequencies if they are given, and else the sweep."""
    if frequency_hz is None:
        return sweep(given, usual)
    if names_a_sweep(given):
        raise InputError("give the frequencies, or start=, stop=, points= and log=")
    return _native.Grid(frequencies(frequency_hz))


def ohms(value: Ohms) -> tuple[float, float]:
    """Return the real and the imaginary part of the impedance at an end."""
    if isinstance(value, str):
        if value not in ("open", "short"):
            raise InputError(
                f'an end is a number of ohms, "open" or "short": {value!r}'
            )
        return (_native.OPEN_CIRCUIT_OHMS if value == "open" else 0.0, 0.0)
    number = complex(value)
    return (number.real, number.imag)


def reals(buffer: bytearray) -> Reals:
    """Wrap doubles from the native module."""
    return np.frombuffer(buffer, np.float64)


def complexes(buffer: bytearray) -> Complexes:
    """Wrap complex doubles from the native module."""
    return np.frombuffer(buffer, np.complex128)
