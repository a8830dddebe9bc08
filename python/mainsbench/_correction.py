"""Correcting raw readings, and taking the bench out of an appliance's impedance."""

import os
from typing import Literal, Unpack

from . import _keywords, _native
from ._errors import InputError
from ._keywords import Name, ReadOptions
from ._measurement import Measured, Measurement, find


def correct(
    device: Measured,
    *,
    open: Measured | None = None,
    short: Measured | None = None,
    load: Measured | None = None,
    open2: Measured | None = None,
    short2: Measured | None = None,
    load2: Measured | None = None,
    thru: Measured | None = None,
    isolation: Measured | None = None,
    reverse: Measured | None = None,
    kit: Name | None = None,
    impedance: Literal["series", "shunt"] | None = None,
    **options: Unpack[ReadOptions],
) -> Measurement:
    """Correct the raw readings of `device` with readings of calibration standards.

    The standards that are given pick the method. `open`, `short` and `load` correct
    one port. With `thru` they correct one path, and with `reverse`, the device turned
    round, all four parameters. With those of port 2 and `thru`, the method has 12
    terms. `thru` alone normalises S21.

    `kit` is a kit file or a bench profile; without it the standards are ideal.
    `impedance` turns S21 into the impedance of a device that is mounted that way.
    """
    _keywords.check(options, ReadOptions)

    def port(*standards: Measured | None) -> list[_native.Measurement] | None:
        given = [find(it, options) for it in standards if it is not None]
        if len(given) not in (0, 3):
            raise InputError(
                "a port needs all three of the open, the short and the load"
            )
        return given or None

    others = (thru, isolation, reverse)
    found = _native.correct(
        find(device, options),
        (port(open, short, load), port(open2, short2, load2)),
        [None if it is None else find(it, options) for it in others],
        None if kit is None else os.fspath(kit),
        impedance,
        _keywords.resolver(options),
    )
    return Measurement._wrap(*found)


def deembed(
    reference: Measured,
    total: Measured,
    *,
    coupler_lead: float | None = None,
    socket_lead: float | None = None,
    **options: Unpack[ReadOptions],
) -> Measurement:
    """Find an appliance's impedance from the bench without it (Z_R) and with it (Z_T).

    The leads are inductances to remove, in henries: from the calibration's plane to
    the junction with the LISN, and from there to the appliance.
    """
    _keywords.check(options, ReadOptions)
    both = find(reference, options), find(total, options, "impedance")
    return Measurement._wrap(*_native.deembed(*both, coupler_lead, socket_lead))
