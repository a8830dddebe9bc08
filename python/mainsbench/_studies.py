"""The results of predictions, data rates and surveys."""

from typing import Any, NamedTuple, Unpack

import numpy as np

from . import _keywords, _native
from ._keywords import Complexes, Name, RateOptions, Reals
from ._result import Result


class Notch(NamedTuple):
    """A dip of at least 6 dB in a channel."""

    frequency_hz: float
    level_db: float
    #: How far it lies below the lower of the two peaks beside it.
    depth_db: float


class Prediction(Result):
    """A predicted channel. Against a measurement, `figures["comparison"]` is there too."""

    @property
    def h(self) -> Complexes:
        """H with everything plugged in."""
        return self._complex("h")

    @property
    def h_db(self) -> Reals:
        """|H| in dB."""
        return self._column("h_db")

    @property
    def h_without(self) -> Complexes:
        """H without what `plug=` added."""
        return self._complex("h_without" if "h_without_re" in self.columns else "h")

    @property
    def band_db(self) -> tuple[Reals, Reals] | None:
        """The foot and the top of the 95 % band of `h_db`.

        It comes from the tolerances of the wiring and the uncertainty of measured
        loads. It is None if neither is known, which does not make the result exact.
        """
        if "h_db_low" not in self.columns:
            return None
        return self.columns["h_db_low"], self.columns["h_db_high"]

    @property
    def mean_attenuation_db(self) -> float:
        """The mean of -`h_db`."""
        return float(self.figures["mean_attenuation_db"])

    @property
    def notches(self) -> list[Notch]:
        """The notches, in rising frequency."""
        found = self.figures["notches"]
        return [Notch(*(it[key] for key in Notch._fields)) for it in found]

    @property
    def rate_bps(self) -> float | None:
        """The estimated data rate. If there is none, the summary says why."""
        rate: float | None = self.figures.get("rate_bps")
        return rate


class Rates(Result):
    """An estimated data rate, with one row for each carrier."""

    @property
    def rate_bps(self) -> float:
        """The rate of all carriers together, before coding."""
        return float(self.figures["rate_bps"])

    @property
    def snr_db(self) -> Reals:
        """The signal-to-noise ratio of each carrier."""
        return self._column("snr_db")

    @property
    def bits(self) -> Reals:
        """The bits on each carrier."""
        return self._column("bits")


class Costs(Result):
    """Loads, or the outlets for one load, in the order of what they cost a link."""

    @property
    def costs(self) -> list[dict[str, Any]]:
        """For each: `load`, `at`, `cost_bps`, `cost_db`, and the share of its noise."""
        return list(self.figures["costs"])


class Mimo(Result):
    """The channel of three conductors, as a modem with two streams sees it."""

    #: S against 50 ohm, of shape (n, 4, 4). The ports are live and neutral against
    #: earth, first at the sender and then at the receiver.
    s: Complexes

    @property
    def singular_values_db(self) -> Reals:
        """The gains of the two streams, of shape (n, 2)."""
        return np.column_stack([self._column(f"sigma{k}_db") for k in (1, 2)])

    @property
    def rates_bps(self) -> dict[str, float] | None:
        """`live_neutral_bps`, `one_stream_bps` and `two_streams_bps`, if there is a rate."""
        rates: dict[str, float] | None = self.figures.get("rates")
        return rates


def mimo(s: bytearray, report: _native.Report, warn: bool = True) -> Mimo:
    """Return the result for these matrices."""
    result = Mimo._of(report, warn)
    result.s = _keywords.complexes(s).reshape(-1, 4, 4)
    return result


def read_four_port(path: Name, **options: Unpack[RateOptions]) -> Mimo:
    """Read a Touchstone four-port as a channel. `ports` may give another order."""
    _keywords.check(options, RateOptions)
    return mimo(*_keywords.resolver(options).four_port(path, _keywords.modem(options)))


class Survey(Result):
    """The channel between every two outlets. `columns` has a row for each pair."""

    @property
    def outlets(self) -> list[str]:
        """The names of the rows and the columns of the matrices."""
        return list(self.figures["outlets"])

    @property
    def best_outlet(self) -> str:
        """The place for a modem whose slowest link is the fastest."""
        return str(self.figures["best_outlet"])

    @property
    def attenuation_db(self) -> Reals:
        """The mean attenuation of each pair as a matrix, with NaN on its diagonal."""
        return self._matrix("mean_attenuation_db")

    @property
    def rate_bps(self) -> Reals:
        """The data rate of each pair as such a matrix."""
        return self._matrix("rate_bps")

    def _matrix(self, name: str) -> Reals:
        place = {outlet: index for index, outlet in enumerate(self.outlets)}
        one, other = ([place[it] for it in self._column(end)] for end in ("from", "to"))
        matrix = np.full((len(place), len(place)), np.nan)
        matrix[one, other] = matrix[other, one] = self._column(name)
        return matrix
