"""What every result can do."""

import functools
import html
import json
import os
import pathlib
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from . import _keywords, _native
from ._errors import FileError, InputError, in_python
from ._keywords import Complexes, Flags, Name, Reals
from ._provenance import Marked, Provenance

#: The columns that hold 1 or 0.
_FLAGS = {"reliable", "above_floor", "separated"}


def write_sparing(path: Name, contents: bytes, sources: Iterable[str]) -> None:
    """Write a file whole or not at all, and never over one of `sources`."""
    files = filter(os.path.isfile, sources)
    if os.path.exists(path) and any(os.path.samefile(path, it) for it in files):
        raise FileError(
            f"cannot write {os.fspath(path)}: this result was made from it; "
            "choose another name"
        )
    _native.write(path, contents)


def extension(path: Name) -> str:
    """Return the extension that picks the format of a file."""
    return pathlib.PurePath(path).suffix.removeprefix(".").lower()


class Result(Marked):
    """A result, with the numbers, the summary and the plot that its command gives.

    `print` shows the summary, and a notebook draws the plot.
    """

    _report: _native.Report

    @classmethod
    def _of(cls, report: _native.Report, warn: bool = True) -> Self:
        result = cls.__new__(cls)
        result._report = report
        result._provenance = Provenance(report.provenance())
        if warn:
            result._provenance.warn()
        return result

    @property
    def title(self) -> str:
        """What it is of, in one line."""
        return self._report.title()

    @functools.cached_property
    def figures(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        figures: dict[str, Any] = json.loads(self._report.json())
        return figures

    @functools.cached_property
    def columns(self) -> dict[str, NDArray[Any]]:
        """The columns of the command's CSV, by heading. NaN is an empty cell."""
        columns: dict[str, NDArray[Any]] = {}
        for name, cells in self._report.columns():
            if isinstance(cells, list):
                columns[name] = np.array(cells, dtype=np.str_)
            elif name in _FLAGS:
                columns[name] = _keywords.reals(cells) == 1
            else:
                columns[name] = _keywords.reals(cells)
        return columns

    @functools.cached_property
    def parts(self) -> dict[str, "Result"]:
        """Further results that belong to this one, by their keys in `figures`."""
        return {key: Result._of(it, warn=False) for key, it in self._report.parts()}

    @property
    def frequency_hz(self) -> Reals:
        """The frequency of each row."""
        return self._column("frequency_hz")

    @property
    def reliable(self) -> Flags:
        """For each row, whether no doubt marks it."""
        if "reliable" in self.columns:
            return self.columns["reliable"]
        return np.ones(len(next(iter(self.columns.values()), ())), np.bool_)

    def _column(self, name: str) -> NDArray[Any]:
        if name not in self.columns:
            known = ", ".join(self.columns) or "none"
            raise AttributeError(f"this result has no column {name}; it has {known}")
        return self.columns[name]

    def _complex(self, name: str) -> Complexes:
        values = self._column(f"{name}_re").astype(np.complex128)
        values.imag = self._column(f"{name}_im")
        return values

    def _contents(self, path: Name) -> bytes:
        return self._report.render(extension(path))

    def write(self, path: Name) -> None:
        """Write the file that the command's `-o` would. The extension picks the format."""
        try:
            contents = self._contents(path)
        except InputError as error:
            raise InputError(f"cannot write {os.fspath(path)}: {error}") from None
        write_sparing(path, contents, self.sources)

    def __str__(self) -> str:
        return in_python(self._report.summary())

    def __repr__(self) -> str:
        mark = " (SIMULATED)" if self.simulated else ""
        return f"<{type(self).__name__} {self.title!r}{mark}>"

    def _repr_mimebundle_(
        self, include: object = None, exclude: object = None
    ) -> dict[str, str]:
        """Return the plot for a notebook, or the summary if there is no plot."""
        forms = {"text/plain": str(self)}
        if "svg" in self._report.extensions():
            forms["image/svg+xml"] = self._report.render("svg").decode()
        else:
            forms["text/html"] = f"<pre>{html.escape(str(self))}</pre>"
        return forms

    def __reduce__(self) -> str | tuple[Any, ...]:
        raise TypeError(
            f"a {type(self).__name__} cannot be pickled; "
            "pass its arrays, or write() it to a file"
        )
