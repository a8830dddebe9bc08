"""Threads, forks and Ctrl-C. Speed is for the benchmark."""

import multiprocessing
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import mainsbench as mb

pytestmark = pytest.mark.filterwarnings("ignore::mainsbench.DoubtWarning")
SMALL = {"outlets": 4, "points": 9, "modem": "g3-fcc", "noise": -70}


def test_threads_share_a_network_on_different_frequencies():
    home = mb.Network.read("ring-12")
    grids = [np.linspace(1e6, 1e7 + k, 50) for k in range(4)] * 10
    expected = [home.transfer("o1", "o10", hz) for hz in grids]
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda hz: home.transfer("o1", "o10", hz), grids))
    np.testing.assert_array_equal(found, expected)


def test_a_solution_releases_the_gil():
    home, hz = mb.Network.read("home-40"), np.linspace(1e6, 3e7, 512)
    home.transfer("o0", "o39", hz)
    go, ran = threading.Event(), []
    other = threading.Thread(target=lambda: ran.append(go.wait()))
    interval = sys.getswitchinterval()
    # Now Python never takes the GIL away, and only the solution can let the other run.
    sys.setswitchinterval(1000)
    try:
        other.start()
        go.set()
        for _ in range(1000):
            if not ran:
                home.transfer("o0", "o39", hz)
        assert ran
    finally:
        sys.setswitchinterval(interval)
        other.join()


def test_other_calls_go_on_while_batches_wait():
    pairs = list(zip(mb.Batches(600, 200, **SMALL), mb.Batches(600, 200, **SMALL)))
    assert len(pairs) == 3
    np.testing.assert_array_equal(*pairs[-1])


if sys.platform == "linux":

    @pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
    def test_a_fork_can_work_after_its_parent_has():
        expected = mb.ensemble(8, **SMALL).figures

        def child():
            sys.exit(mb.ensemble(8, **SMALL).figures != expected)

        process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
        process.start()
        process.join(120)
        assert process.exitcode == 0

    INTERRUPTED = """
import os, signal, threading, time, mainsbench as mb

def threads():
    return set(os.listdir("/proc/self/task"))

# This starts the pool, which stays.
mb.ensemble(1, outlets=4, points=9)
before = threads()
home = mb.Network.read("home-40")
home.set_tolerances(length=0.05)
threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    %s
except KeyboardInterrupt:
    print("interrupted")
while threads() - before:
    time.sleep(0.02)
print(len(mb.Network.read("tee").transfer("A", "C", points=3)))
"""

    @pytest.mark.parametrize(
        "endless",
        [
            "mb.ensemble(10**9, outlets=4, points=9, modem='g3-fcc', noise=-70)",
            "for h in mb.Batches(10**9, outlets=4, points=9, modem='g3-fcc', noise=-70): pass",
            "home.predict('o0', 'o39', points=64, draws=100_000, modem='g3-fcc', noise=-70)",
        ],
    )
    def test_ctrl_c_ends_a_long_call_and_its_work(endless):
        line = [sys.executable, "-c", INTERRUPTED % endless]
        done = subprocess.run(
            line, capture_output=True, text=True, timeout=60, check=False
        )
        assert (done.stdout, done.returncode) == ("interrupted\n3\n", 0), done.stderr

    def test_ctrl_c_ends_the_command(command):
        line = [command.program, "bench", "serve"]
        with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert "127.0.0.1" in server.stdout.readline()
                server.send_signal(signal.SIGINT)
                assert server.wait(60) in (0, 130)
            finally:
                server.kill()
