"""Stored measurements."""

import datetime
import functools
import json
import os
import pathlib
from typing import Any, NamedTuple

from . import _keywords
from ._keywords import Name
from ._measurement import Measurement
from ._result import Result


class Listing(NamedTuple):
    """A session in a list. `Session` takes its `id`."""

    id: str
    name: str
    started: datetime.datetime
    #: The procedure, such as `appliance`.
    protocol: str
    states: tuple[str, ...]
    status: str
    simulated: bool


def _listing(keys: dict[str, Any]) -> Listing:
    started = datetime.datetime.fromisoformat(keys["started"])
    keys = keys | {"started": started, "states": tuple(keys["states"])}
    return Listing(*(keys[field] for field in Listing._fields))


def sessions(*, store: Name | None = None) -> list[Listing]:
    """List the sessions in the store, the oldest first."""
    return [
        _listing(it)
        for it in json.loads(_keywords.resolver({"store": store}).sessions())
    ]


class Session:
    """A stored session, by its name, its id, its folder or `"latest"`.

    The name may end in a state, as `"dvd:standby"` does.
    """

    def __init__(self, name: Name = "latest", *, store: Name | None = None) -> None:
        found = _keywords.resolver({"store": store}).session(os.fspath(name))
        self._session, self._state = found
        keys = json.loads(self._session.describe())
        #: Its id, name, start, procedure, states and status.
        self.listing: Listing = _listing(keys)
        #: The ids of its finished steps, for `raw`.
        self.steps: list[str] = keys["steps"]
        self.notes: list[str] = keys["notes"]

    @property
    def path(self) -> pathlib.Path | None:
        """Its folder. A session that is built into the program has none."""
        return self._session.path()

    @property
    def simulated(self) -> bool:
        """Whether it was made on a simulated instrument."""
        return self.listing.simulated

    @functools.cached_property
    def result(self) -> Result:
        """Its result as `session export` gives it, derived from the raw sweeps."""
        return Result._of(self._session.report(self._state))

    @functools.cached_property
    def measurements(self) -> dict[str, Measurement]:
        """Each impedance, channel or two-port that it measured, by name."""
        found = self._session.measurements()
        return {it.name(): Measurement._wrap(it) for it in found}

    def raw(self, step: str, sweep: int | None = None) -> Result:
        """Return the raw readings of a step: one sweep, from 1, or the mean of all."""
        index = None if sweep is None else _keywords.count("sweep", sweep, 1) - 1
        return Result._of(self._session.raw(step, index))

    def verify(self) -> list[str]:
        """Check each record against its checksum, and describe any damage."""
        return self._session.verify()

    def __repr__(self) -> str:
        mark = " (SIMULATED)" if self.simulated else ""
        return f"<Session {self.listing.id!r}, {self.listing.status}{mark}>"

    def _repr_mimebundle_(
        self, include: object = None, exclude: object = None
    ) -> dict[str, str]:
        """Return the plot of its result for a notebook."""
        return self.result._repr_mimebundle_()
