"""Arrays that keep their marks."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _keywords, _native
from ._errors import InputError
from ._keywords import Flags, Name, Reals
from ._provenance import Marked, Provenance
from ._result import Result

if TYPE_CHECKING:
    import skrf

#: Makes the result that an array came from, and the values that it had then.
Draw: TypeAlias = Callable[[], tuple[Result, NDArray[Any]]]
_STATED = Provenance.joined()


class Response(Marked, np.ndarray[Any, np.dtype[Any]]):
    """A NumPy array of values against frequency that knows what it rests on.

    Slices of it, and arithmetic on it, keep `simulated`, `sources` and `doubts`.
    Only the array as it was returned has frequencies, and can be drawn or written.
    """

    _grid: _native.Grid | None
    #: How `Measurement` would call the values, if it can hold them.
    _kind: str | None
    _draw: Draw | None

    def __array_finalize__(self, parent: NDArray[Any] | None, /) -> None:
        self._provenance = getattr(parent, "_provenance", _STATED)
        self._grid = self._kind = self._draw = None

    def __array_wrap__(
        self, array: Any, context: Any = None, return_scalar: bool = False, /
    ) -> Any:
        if return_scalar or array.ndim == 0:
            return array[()]
        wrapped = array if isinstance(array, Response) else array.view(Response)
        operands = [self, *(context[1] if context else ())]
        texts = {it._provenance.text: it for it in operands if isinstance(it, Response)}
        wrapped._provenance = (
            self._provenance if len(texts) == 1 else Provenance.joined(*texts)
        )
        # After arithmetic in place, these are no longer the values that were solved.
        wrapped._kind = wrapped._draw = None
        return wrapped

    def __reduce__(self) -> tuple[Any, ...]:
        hz = None if self._grid is None else bytes(self._grid.hz())
        return (_restore, (np.array(self), self._provenance.text, hz, self._kind))

    def __reduce_ex__(self, protocol: Any, /) -> tuple[Any, ...]:
        return self.__reduce__()

    def _frequencies(self) -> _native.Grid:
        if self._grid is None:
            raise AttributeError(
                "this array was derived from a result, and has no frequencies of its own"
            )
        return self._grid

    @property
    def frequency_hz(self) -> Reals:
        """The frequencies."""
        return _keywords.reals(self._frequencies().hz())

    @property
    def reliable(self) -> Flags:
        """For each frequency, whether no doubt marks it."""
        flags = self._frequencies().reliable(self._provenance.text)
        return np.frombuffer(bytearray(flags), np.bool_)

    def _result(self) -> Result:
        from ._measurement import Measurement

        if self._draw is None:
            return Measurement._from_response(self)
        result, original = self._draw()
        if not np.array_equal(self, original):
            raise InputError(
                "this array has been changed since it was returned; "
                "say what it is with Measurement(frequency_hz, ...)"
            )
        return result

    def write(self, path: Name) -> None:
        """Write the values or their plot. The extension picks the format."""
        self._result().write(path)

    def to_skrf(self) -> "skrf.Network":
        """Return S-parameters, or an impedance, as a network of scikit-rf."""
        from ._measurement import Measurement, skrf_network

        if self._kind == "four-port":
            return skrf_network(self._result(), self.frequency_hz, self, "s4p")
        if self._kind == "transfer" or (self._kind is None and self._draw):
            raise InputError("H is not an S-parameter; convert s_parameters() instead")
        return Measurement._from_response(self).to_skrf()

    def _repr_mimebundle_(
        self, include: object = None, exclude: object = None
    ) -> dict[str, str]:
        """Return the plot for a notebook, if this is an array as it was returned."""
        try:
            plot = self._result()._repr_mimebundle_()
        except InputError:
            plot = {}
        return {**plot, "text/plain": repr(self)}

    def __repr__(self) -> str:
        return repr(np.asarray(self)) + ("  # SIMULATED" if self.simulated else "")


def marked(
    values: NDArray[Any],
    provenance: Provenance,
    grid: _native.Grid | None,
    kind: str | None = None,
    draw: Draw | None = None,
) -> Response:
    """Return `values` with their marks."""
    response = values.view(Response)
    response._provenance, response._grid = provenance, grid
    response._kind, response._draw = kind, draw
    return response


def _restore(
    values: NDArray[Any], provenance: str, hz: bytes | None, kind: str | None
) -> Response:
    grid = None if hz is None else _native.Grid(hz)
    return marked(values, Provenance(provenance), grid, kind)
