"""What a value rests on, and the doubts about it."""

import dataclasses
import json
import sys
import warnings
from types import FrameType

from . import _native
from ._errors import DoubtWarning, in_python


@dataclasses.dataclass(frozen=True)
class Doubt:
    """A reason to doubt a result."""

    #: Such as `unreliable`, `below-floor`, `active`, `model` or `input`.
    kind: str
    message: str
    #: The frequencies that it makes unreliable, as (start, stop). A remark has none.
    bands_hz: tuple[tuple[float, float], ...]

    def __str__(self) -> str:
        return self.message


class Provenance:
    """The library's record of sources and doubts, which crosses as JSON."""

    def __init__(self, text: str) -> None:
        record = json.loads(text)
        self.text = text
        self.simulated: bool = record["simulated"]
        self.sources: tuple[str, ...] = tuple(record["sources"])
        doubts: dict[str, Doubt] = {}
        for doubt in record["doubts"]:
            message = in_python(doubt["message"])
            bands = tuple((it["start_hz"], it["stop_hz"]) for it in doubt["bands"])
            # A part of a result may repeat a doubt of the whole as a remark.
            if bands or message not in doubts:
                doubts[message] = Doubt(doubt["kind"], message, bands)
        self.doubts = tuple(doubts.values())

    @classmethod
    def joined(cls, *texts: str) -> "Provenance":
        """Return that of a value which rests on all of `texts`."""
        return cls(_native.join(list(texts), None, False))

    def warn(self) -> None:
        """Issue each doubt as a warning, at the first line outside this package."""
        if not self.doubts:
            return
        frame: FrameType | None = sys._getframe()
        level = 1
        while frame and frame.f_globals.get("__package__") == __package__:
            frame, level = frame.f_back, level + 1
        for doubt in self.doubts:
            warnings.warn(doubt.message, DoubtWarning, stacklevel=level)


class Marked:
    """Something that knows what it rests on."""

    _provenance: Provenance

    @property
    def simulated(self) -> bool:
        """Whether it rests on the simulator or on a modelled appliance."""
        return self._provenance.simulated

    @property
    def sources(self) -> tuple[str, ...]:
        """The files, sessions and models that it rests on."""
        return self._provenance.sources

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """The reasons to doubt it. Each was also issued as a `DoubtWarning`."""
        return self._provenance.doubts
