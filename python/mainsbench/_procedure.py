"""Guided measurements, with a Python function as the operator.

A procedure runs as the program itself, in a process of its own, and asks its questions
as `--operator json` does. So it keeps every safety rule of the command line, and it
still switches the source off if this interpreter is killed, as a notebook's may be.
"""

import contextlib
import dataclasses
import json
import os
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from typing import IO, Any, Literal, TypeAlias

import numpy as np

from ._errors import InputError, MeasurementError, in_python
from ._keywords import Name
from ._provenance import Provenance
from ._session import Session


@dataclasses.dataclass(frozen=True)
class Question:
    """What a procedure asks of its operator. The answer depends on `ask`.

    safety, connect: `True` once it is so. `False` or `None` stops the run.
    file: the path of the sweep that was saved, or `None` to stop.
    fault: one of `choices`.
    """

    ask: Literal["safety", "connect", "file", "fault"]
    #: The question in words.
    text: str
    #: The id of its step.
    step: str
    #: What a yes to a safety question means, such as `off_mains`.
    claim: str | None = None
    #: What to connect, such as `open` or `appliance`, and where.
    what: str | None = None
    at: str | None = None
    #: `spectrum`, if the coupler is to be on the analyzer's spectrum input.
    input: str | None = None
    #: How the mains is to be for the sweep.
    mains: Literal["on", "off"] | None = None
    #: The name of the session, and the state that the appliance is to be in.
    name: str | None = None
    state: str | None = None
    #: What a file must hold, which of how many it is, and any folder that is watched.
    parameters: tuple[str, ...] = ()
    repeat: int | None = None
    repeats: int | None = None
    watched: str | None = None
    #: What a check found, and the answers among `repeat`, `restart`, `accept`, `stop`.
    fault: str | None = None
    choices: tuple[str, ...] = ()


Answer: TypeAlias = bool | Name | None
Operator: TypeAlias = Callable[[Question], Answer]
Listener: TypeAlias = Callable[[str], object]

# The child finds this package where this process did, and never in its working folder.
_PROGRAM = """
import sys
sys.path.append(sys.argv.pop(1))
from mainsbench.__main__ import main
sys.exit(main())
"""
#: How the lines start that only help on a command line.
_USAGE = ("Usage: ", "For more information")
_RESUME = "To carry on: mainsbench session resume "


def ask_person(question: Question) -> Answer:
    """Put the question to the person at this terminal or notebook, as an operator."""
    if sys.platform != "win32" and sys.stdin.isatty():
        import termios

        # What was typed before the question was shown is no answer to it.
        termios.tcflush(sys.stdin, termios.TCIFLUSH)
    elif sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    if question.ask == "file":
        return input(f"{question.text} Its name (nothing stops): ").strip() or None
    choices = question.choices or ("yes", "no")
    lead = {"safety": "SAFETY: ", "fault": "CHECK FAILED: "}.get(question.ask, "")
    while True:
        word = input(f"{lead}{question.text} [{'/'.join(choices)}] ").strip().lower()
        if word in choices:
            return word if question.ask == "fault" else word == "yes"


def _question(line: str) -> Question:
    keys = json.loads(line)
    known = {field.name for field in dataclasses.fields(Question)} & keys.keys()
    own: dict[str, Any] = {
        key: tuple(keys[key]) if isinstance(keys[key], list) else keys[key]
        for key in known
    }
    return Question(**own)


def _reply(question: Question, answer: object) -> str:
    """Return the line that gives `answer`. Only a real True is a yes: "no" is true too."""
    if answer is None or answer is False or answer is np.False_:
        return "stop" if question.ask == "fault" else "no"
    if question.ask == "fault":
        if isinstance(answer, str) and answer in question.choices:
            return answer
        allowed = f"one of {', '.join(question.choices)}"
    elif question.ask == "file":
        if isinstance(answer, str | os.PathLike):
            return json.dumps(os.path.abspath(answer))
        allowed = "a path or None"
    elif answer is True or answer is np.True_:
        return "yes"
    else:
        allowed = "True or False"
    raise TypeError(
        f"the operator answered {answer!r} to a {question.ask} question, "
        f"and must answer {allowed}; the run was stopped"
    )


def _word(value: object) -> str:
    if isinstance(value, Session):
        return os.fspath(value.path or value.listing.id)
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if isinstance(value, complex):
        return f"{value.real!r}{value.imag:+}j"
    if isinstance(value, int | float | np.number):
        return str(value)
    raise TypeError(f"a procedure takes numbers and names, not {type(value).__name__}")


def _flags(keywords: Mapping[str, Any]) -> Iterator[str]:
    for key, value in keywords.items():
        if key in ("json", "output", "help"):
            raise TypeError(f"{key}= has no use here; the session has the result")
        flag = "--" + key.rstrip("_").replace("_", "-")
        if value is True:
            yield flag
        elif isinstance(value, Mapping):
            yield from (f"{flag}={at}={_word(what)}" for at, what in value.items())
        elif isinstance(value, list | tuple | np.ndarray):
            yield from (f"{flag}={_word(item)}" for item in value)
        elif value is not None and value is not False:
            yield f"{flag}={_word(value)}"


def _show(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


class _Run:
    """The program at work, and what it has said."""

    def __init__(self, arguments: list[str], output: IO[bytes], tell: Listener) -> None:
        here = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
        # In a group of its own, it is not killed along with a notebook's kernel.
        flags = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, here, *arguments],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            start_new_session=True,
            creationflags=flags,
        )
        assert self.process.stdin
        self.answers, self.tell = self.process.stdin, tell
        #: What it has said since it last began a step or asked something.
        self.said: list[str] = []
        # On Windows, Ctrl-C cannot interrupt the reading of a pipe, so a thread reads.
        self.lines: queue.SimpleQueue[str] = queue.SimpleQueue()
        self.reader = threading.Thread(target=self._read, daemon=True)
        self.reader.start()

    def _read(self) -> None:
        assert self.process.stderr
        with self.process.stderr as lines:
            for line in lines:
                self.lines.put(line.rstrip())

    def questions(self) -> Iterator[Question]:
        """Pass on all that it says, and yield its questions, until it ends."""
        while self.reader.is_alive() or not self.lines.empty():
            try:
                line = self.lines.get(timeout=0.05)
            except queue.Empty:
                continue
            if line.startswith(("{", "[")):
                self.said.clear()
            if line.startswith("{"):
                yield _question(line)
            elif not line.startswith(_USAGE):
                self.said.append(line)
                self.tell(in_python(line, every_flag=True))

    def answer(self, line: str) -> None:
        # If it has ended meanwhile, its status says why.
        with contextlib.suppress(OSError):
            self.answers.write(f"{line}\n")
            self.answers.flush()

    def interrupt(self) -> None:
        """Stop it, and wait until it has put the analyzer right and had its say."""
        self.process.send_signal(getattr(signal, "CTRL_BREAK_EVENT", signal.SIGINT))
        with contextlib.suppress(OSError):
            self.answers.close()
        # The listener may be what failed, and the last words are about safety.
        self.tell = _show
        for _ in self.questions():
            pass

    def close(self) -> int:
        with contextlib.suppress(OSError):
            self.answers.close()
        return self.process.wait()


def _conduct(
    arguments: list[str], operator: Operator | None, tell: Listener | None
) -> Session:
    arguments = [*arguments[:2], "--json", "--operator=json", *arguments[2:]]
    if operator is None and "--yes" not in arguments:
        arguments.insert(2, "--yes")
    unanswered = False
    with tempfile.TemporaryFile() as output:
        run = _Run(arguments, output, tell or _show)
        try:
            for question in run.questions():
                answer = operator(question) if operator else None
                # A file that is watched for answers its own question.
                if question.watched is None:
                    unanswered = operator is None
                    run.answer(_reply(question, answer))
        except BaseException:
            run.interrupt()
            raise
        finally:
            status = run.close()
        output.seek(0)
        summary = output.read()
    if status != 0:
        raise _failure(status, run.said, unanswered)
    figures = json.loads(summary)
    # These also hold what the run could not do to the analyzer, which no session keeps.
    Provenance(summary.decode()).warn()
    return Session(figures["path"] or figures["session"])


def _failure(status: int, said: list[str], unanswered: bool) -> Exception:
    text = "\n".join(said).strip() or f"the program ended with status {status}"
    if status == 2:
        return InputError(in_python(text.removeprefix("error: "), every_flag=True))
    before, _, cause = text.rpartition("error: ")
    advice = (
        "\nThis bench needs an operator, such as mainsbench.ask_person." * unanswered
    )
    message = f"{cause}{advice}\n{before}".strip()
    error = MeasurementError(in_python(message, every_flag=True))
    error.session = next((it.split(_RESUME)[1] for it in said if _RESUME in it), None)
    return error


def measure(
    procedure: str,
    operator: Operator | None = None,
    *,
    bench: Name,
    tell: Listener | None = None,
    **flags: Any,
) -> Session:
    """Run a procedure of `mainsbench measure`, such as `"appliance"`, into a session.

    Each further keyword is a flag of that command: `name="dvd"`, `state=["off", "on"]`,
    `start=1e6`, `plug={"D": "tv"}`, `from_="A"`, `store=...`.

    `operator` is called with each `Question`, and the run waits for its answer.
    Without one, only a simulated bench is rewired, and a safety question about any
    other bench stops the run. `tell` is given each line of progress, in place of
    standard error; it must show them, because some are about safety.

    An exception in either, or Ctrl-C, stops the run with the analyzer's source off.
    """
    if not procedure.isalpha():
        raise InputError(f"{procedure!r} is no procedure; give one such as 'appliance'")
    if flags.get("more") or isinstance(flags.get("name"), list | tuple):
        raise InputError(
            "one call measures one appliance; for the next with the same calibration, "
            "give this call's session as reuse_reference="
        )
    arguments = ["measure", procedure, *_flags({"bench": bench, **flags})]
    return _conduct(arguments, operator, tell)


def resume(
    session: Name | Session = "latest",
    operator: Operator | None = None,
    *,
    tell: Listener | None = None,
    **flags: Any,
) -> Session:
    """Carry on with a session that did not finish. The rest is as for `measure`."""
    arguments = ["session", "resume", *_flags(flags), "--", _word(session)]
    return _conduct(arguments, operator, tell)
