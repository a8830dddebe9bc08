"""A Python function as the operator, under the safety rules of the command line."""

import os
import pathlib
import re
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

import mainsbench as mb

pytestmark = pytest.mark.filterwarnings("ignore::mainsbench.DoubtWarning")
QUICK = {"name": "dvd", "points": 11, "repeats": 2, "sim_time_scale": 0}


def agree(question):
    return "accept" if question.ask == "fault" else True


@pytest.fixture
def served(command):
    """A simulator behind a socket on loopback, which the program cannot know to be dead."""
    line = [command.program, "bench", "serve"]
    line += ["--model", "zvl", "--sim-time-scale", "0"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.kill()


def test_the_operator_is_asked_in_a_safe_order_and_gets_the_command_s_result(command):
    asked, told = [], []

    def operator(question):
        asked.append(question)
        return agree(question)

    keys = QUICK | {"state": ["standby", "on"], "plane": "coupler", "store": "a b"}
    session = mb.measure("appliance", operator, bench="sim", tell=told.append, **keys)
    order = [it.claim or it.what for it in asked]
    assert order[:4] == ["off_mains", "open", "short", "load"]
    live = [it.mains for it in asked].index("on")
    assert order[live - 1] == "standard_removed"
    assert [it.state for it in asked if it.what == "appliance"] == ["standby", "on"]
    assert any("SIMULATED" in line for line in told)
    assert session.simulated and mb.sessions(store="a b") == [session.listing]

    flags = (
        "--points 11 --repeats 2 --sim-time-scale 0 --state standby,on --plane coupler"
    )
    text = command(f"measure appliance --bench sim --name dvd --yes {flags} -o -")
    for name, values in command.columns(text).items():
        if name != "simulated":
            np.testing.assert_array_equal(session.result.columns[name], values)


def test_a_second_appliance_reuses_the_calibration_of_the_first():
    first, asked = mb.measure("appliance", bench="sim", **QUICK), []
    keys = QUICK | {"name": "lamp", "reuse_reference": first}
    mb.measure(
        "appliance", lambda it: asked.append(it) or agree(it), bench="sim", **keys
    )
    connected = {(it.name, it.what) for it in asked if it.ask == "connect"}
    assert ("lamp", "appliance") in connected and ("lamp", "short") not in connected


def test_a_measured_emission_reaches_a_data_rate():
    asked = []
    keys = QUICK | {"name": "laptop", "start": 1e6, "stop": 3e7, "rbw": 1e6}
    session = mb.measure(
        "noise", lambda it: asked.append(it) or agree(it), bench="sim", **keys
    )
    assert "spectrum" in {it.input for it in asked}
    (laptop,), tee = session.measurements.values(), mb.Network.read("tee")
    noisy, silent = (
        tee.rate("A", "C", plug={"D": it}, band=(5e6, 6e6))
        for it in (laptop, "silent:laptop")
    )
    assert noisy.rate_bps < silent.rate_bps


@pytest.mark.parametrize("answer", [False, None, "no", "yes", 1])
def test_only_true_answers_a_safety_question(answer):
    refused = mb.MeasurementError if answer in (False, None) else TypeError
    with pytest.raises(refused, match="stopped"):
        mb.measure("appliance", lambda question: answer, bench="sim", **QUICK)
    assert mb.Session().steps == []


def test_nobody_answers_for_the_operator_on_a_bench_that_may_be_live(served):
    for keys in ({}, {"yes": True}):
        with pytest.raises(
            mb.MeasurementError, match="(?s)stopped for safety.*operator"
        ):
            mb.measure("appliance", bench=served, name="dvd", points=11, **keys)
        assert mb.Session().steps == []


@pytest.mark.parametrize("trouble", [ZeroDivisionError, KeyboardInterrupt])
def test_trouble_in_the_operator_switches_the_source_off_and_can_be_resumed(
    served, command, capfd, trouble
):
    def operator(question):
        if question.what == "load":
            raise trouble
        return True

    with pytest.raises(trouble):
        mb.measure(
            "appliance", operator, bench=served, name="dvd", points=11, repeats=2
        )
    stopped = mb.Session()
    assert stopped.steps == ["open", "short"] and ended_in_order(stopped)
    assert "mainsbench.resume(" in capfd.readouterr().err
    assert mb.resume(stopped, agree).listing.status == "complete"


def switchings(session):
    """Each command that switched the source of a ZVL."""
    return re.findall(
        '"OUTP (ON|OFF)"', (session.path / "transcript.jsonl").read_text()
    )


def ended_in_order(session):
    last = (session.path / "journal.jsonl").read_text().splitlines()[-1]
    return '"kind":"stopped"' in last and switchings(session)[-1] == "OFF"


if sys.platform != "win32":

    def test_ctrl_c_during_a_sweep_switches_the_source_off():
        def interrupt():
            while "ON" not in switchings(mb.Session()):
                time.sleep(0.02)
            os.kill(os.getpid(), signal.SIGINT)

        def tell(line):
            if line.startswith("Session "):
                threading.Thread(target=interrupt, daemon=True).start()

        with pytest.raises(KeyboardInterrupt):
            mb.measure("monitor", bench="sim-zvl", tell=tell, points=11, duration=120)
        assert switchings(mb.Session())[-2:] in (["ON", "OFF"], ["OFF", "OFF"])
        assert "ON" in switchings(mb.Session())

    def test_a_run_ends_in_order_when_python_is_killed():
        script = f"""
import os, signal, mainsbench as mb
def operator(question):
    return os.killpg(0, signal.SIGKILL) if question.what == "load" else True
mb.measure("appliance", operator, bench="sim-zvl", **{QUICK})
"""
        done = subprocess.run(
            [sys.executable, "-c", script], start_new_session=True, check=False
        )
        assert done.returncode == -signal.SIGKILL
        deadline = time.monotonic() + 60
        while not ended_in_order(mb.Session()):
            assert time.monotonic() < deadline
            time.sleep(0.05)


def test_files_are_named_by_the_operator_and_a_wrong_one_is_a_fault():
    mb.read("20+1nF", points=11).write("gut ä.s1p")
    pathlib.Path("wrong.s1p").write_text("nothing")
    files, faults = ["wrong.s1p", pathlib.Path("gut ä.s1p")], []

    def operator(question):
        if question.ask == "fault":
            faults.append(question.fault)
            return "repeat"
        return files.pop(0) if question.ask == "file" else True

    session = mb.measure("sweep", operator, bench="files")
    assert faults == ["unusable_file"] and files == []
    (found,) = session.measurements.values()
    np.testing.assert_allclose(found.z, mb.read("gut ä.s1p").z, 1e-12)


def test_a_wrong_keyword_is_refused_in_python_s_words_before_anything_starts(folder):
    with pytest.raises(mb.InputError, match="'repeet='(?s:.*)'repeats='"):
        mb.measure("appliance", agree, bench="sim", name="dvd", repeet=2)
    with pytest.raises(mb.InputError, match="name="):
        mb.measure("appliance", agree, bench="sim")
    assert list(folder.iterdir()) == []


def test_a_person_must_type_a_whole_answer(monkeypatch):
    typed = iter(["", "y", "YES", "no"])
    monkeypatch.setattr("builtins.input", lambda prompt: next(typed))
    question = mb.Question("safety", "Is it off?", "open")
    assert [mb.ask_person(question), mb.ask_person(question)] == [True, False]
