"""Each test runs in an empty folder, against the installed package and its command."""

import csv
import io
import json
import os
import pathlib
import signal
import subprocess
import sysconfig

import numpy as np
import pytest

CHECKOUT = pathlib.Path(__file__).resolve().parents[2]


@pytest.fixture(autouse=True, scope="session")
def hear_ctrl_c():
    """A shell's background job ignores Ctrl-C, and so would all that it starts."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MAINSBENCH_STORE", raising=False)
    return tmp_path


@pytest.fixture
def checkout():
    return CHECKOUT


class Command:
    program = os.path.join(sysconfig.get_path("scripts"), "mainsbench")

    def run(self, line):
        return subprocess.run(
            [self.program, *line.split()],
            capture_output=True,
            encoding="utf-8",
            stdin=subprocess.DEVNULL,
            check=False,
        )

    def __call__(self, line):
        done = self.run(line)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def equals(self, line, result, *extensions):
        """The files, the JSON and the columns of `result` are exactly the command's."""
        extensions = ("csv", *extensions)
        outputs = "".join(f" -o theirs.{it}" for it in extensions)
        assert json.loads(self(f"{line} --json{outputs}")) == result.figures
        for it in extensions:
            result.write(f"ours.{it}")
            ours, theirs = (pathlib.Path(f"{who}.{it}") for who in ("ours", "theirs"))
            assert ours.read_bytes() == theirs.read_bytes(), it
        columns = self.columns(pathlib.Path("theirs.csv").read_text("utf-8"))
        assert ("simulated" in columns) == result.simulated
        columns.pop("simulated", None)
        assert list(columns) == list(result.columns)
        for name, values in columns.items():
            np.testing.assert_array_equal(result.columns[name], values, name)

    @staticmethod
    def columns(text):
        names, *rows = csv.reader(io.StringIO(text))

        def numbers(cells):
            try:
                return np.array([float(it or "nan") for it in cells])
            except ValueError:
                return np.array(cells)

        return {name: numbers(cells) for name, cells in zip(names, zip(*rows))}


@pytest.fixture
def command():
    return Command()
