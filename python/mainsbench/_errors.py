"""Exceptions and warnings, and the library's messages in Python's words."""

import re

#: The flags that messages of the library name. Each is a keyword of the same name.
FLAGS = re.findall(
    r"\S+",
    """adapter angle-unit at band bench block columns coupler-lead decimal detector
    frequency-unit gpib-library kit length level-unit load log modem nodes noise
    port-corrected ports quantity rbw recipe sheet socket-lead source start state stop
    store timeout visa-library""",
)

#: Remedies that name a command, each with the call that does the same.
_CALLS = [
    (r"`convert`", "read()"),
    (r"`cable fit`", "Cable.fit()"),
    (r"`cable extract`", "Cable.extract()"),
    (r"`mainsbench session list`", "sessions()"),
    (r"`session verify`", "Session.verify()"),
    (r"here a flag is a key", "here a keyword is a key"),
    (r"`?--json`? lists", ".figures lists"),
    (r"mainsbench session resume ([^\n`]+)", r'mainsbench.resume(r"\1", operator)'),
    (r"mainsbench cable extract (\S+) --length L", r'Cable.extract("\1", length=L)'),
]

_QUANTITY = "(?:impedance|admittance|reflection|transmission|transfer)"
_ROLE = r"-?(?:f|re|im|mag|db|phase|ls|cs|lp|cp|rs|rp|q|d|skip)\b"
#: What may follow a flag as its value. Any other word belongs to the sentence.
_VALUES = {
    "angle-unit": "deg|rad",
    "columns": f"{_ROLE}(?:,{_ROLE})+",
    "decimal": "point|comma",
    "frequency-unit": "[kMG]?Hz",
    "ports": r"\d+(?:,\d+)?",
    "quantity": _QUANTITY,
}
# A flag stands alone, and so is never a part of a file's name.
_FLAG = re.compile(r"(?<![^\s('`])--([a-z][a-z0-9]*(?:-[a-z0-9]+)*)(?![\w-]|\.\w)")


def in_python(message: str, every_flag: bool = False) -> str:
    """Return `message` with a keyword for each flag: `--ports 2` becomes `ports=2`."""
    for command, call in _CALLS:
        message = re.sub(command, call, message)
    words, start = [], 0
    for match in _FLAG.finditer(message):
        flag = match[1]
        if flag not in FLAGS and not every_flag:
            continue
        keyword = "from_" if flag == "from" else flag.replace("-", "_")
        words += [message[start : match.start()], f"{keyword}="]
        start = match.end()
        pattern = rf" ({_VALUES.get(flag, '(?!)')})\b"
        if value := re.compile(pattern).match(message, start):
            words.append(value[1] if value[1].isdigit() else f'"{value[1]}"')
            start = value.end()
    return "".join(words) + message[start:]


class Error(Exception):
    """What every error of mainsbench is."""


class InputError(Error, ValueError):
    """A value, a name or the contents of a file cannot be used."""


class FileError(Error, OSError):
    """A file cannot be read or written."""


class InternalError(Error, RuntimeError):
    """A fault in mainsbench itself."""


class MeasurementError(Error):
    """A procedure did not finish. Its finished steps are kept in its session."""

    #: The folder of that session, for `resume`, if one was started.
    session: str | None = None


class DoubtWarning(UserWarning):
    """A reason to doubt a result. The result keeps it among its `doubts`."""


def of_library(kind: str, message: str) -> Error:
    """Return the exception for an error of the native module."""
    if kind == "InternalError":
        return InternalError(f"mainsbench has a fault; please report it: {message}")
    return (FileError if kind == "FileError" else InputError)(in_python(message))


for _class in (
    Error,
    InputError,
    FileError,
    InternalError,
    MeasurementError,
    DoubtWarning,
):
    _class.__module__ = "mainsbench"
