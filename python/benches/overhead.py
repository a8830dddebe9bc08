"""What a solution costs from Python, against the Rust call, and on two threads.

It needs an optimised build with the cargo feature `benchmarks`, and two idle cores:

    pip install ./python --config-settings=build-args=--features=benchmarks
    python python/benches/overhead.py

The two sides of each ratio are timed in turn, so that both meet the same machine.
"""

import pathlib
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

import mainsbench
from mainsbench import _native

REFERENCE = pathlib.Path(__file__).resolve().parents[2] / "tests" / "reference"
MOST_OVERHEAD, LEAST_SPEEDUP = 1.15, 1.7


def seconds(work: Callable[[], object]) -> float:
    """Return how long `work` takes."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def main() -> None:
    """Print the times, and fail if a target is missed."""
    home = mainsbench.Network.read(REFERENCE / "home-40.toml")
    table = np.loadtxt(REFERENCE / "home-40.csv", delimiter=",", skiprows=1)
    expected = table[:, 1] + 1j * table[:, 2]
    np.testing.assert_allclose(home.transfer("o0", "o39", table[:, 0]), expected, 1e-9)

    hz = np.linspace(150e3, 50e6, 4096)
    grid = _native.Grid(hz.tobytes())
    native: Any = home._home
    assert hasattr(native, "time_transfer"), "build with --features=benchmarks"

    def solve() -> object:
        return home.transfer("o0", "o39", hz)

    def change_and_solve() -> object:
        home.set_length(line.from_, line.to, line.length)
        return solve()

    line = home.lines[0]
    rounds = [
        (native.time_transfer("o0", "o39", grid), seconds(solve)) for _ in range(1500)
    ]
    rust, python = (statistics.median(side) for side in zip(*rounds))
    changed = statistics.median(seconds(change_and_solve) for _ in range(500))
    print(f"home-40 at 4,096 points: {rust * 1e3:.3f} ms in Rust (medians)")
    for case, taken in [("from Python", python), ("just after a change", changed)]:
        print(f"  {case}: {taken * 1e3:.3f} ms, {taken / rust:.3f} times")

    def share(calls: int) -> None:
        for _ in range(calls):
            solve()

    with ThreadPoolExecutor(2) as pool:
        rounds = [
            (
                seconds(lambda: pool.submit(share, 600).result()),
                seconds(lambda: list(pool.map(share, [300, 300]))),
            )
            for _ in range(9)
        ]
    one, two = (statistics.median(side) for side in zip(*rounds))
    print(
        f"600 calls: {one:.3f} s on one thread, {two:.3f} s on two, {one / two:.2f} times"
    )

    assert python <= MOST_OVERHEAD * rust, f"over {MOST_OVERHEAD} times the Rust call"
    assert one >= LEAST_SPEEDUP * two, f"two threads gain under {LEAST_SPEEDUP} times"


if __name__ == "__main__":
    main()
