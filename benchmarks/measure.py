"""One comparison with a peer, and the ways to time it."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache


@dataclass(frozen=True)
class Row:
    work: str
    ours: float
    peer: float
    unit: str
    peer_name: str
    target: float
    higher_is_better: bool  # True: times faster than the peer. False: a multiple of the peer's cost
    note: str = ""

    @property
    def ratio(self) -> float:
        return self.peer / self.ours if self.higher_is_better else self.ours / self.peer

    @property
    def met(self) -> bool:
        return self.ratio >= self.target if self.higher_is_better else self.ratio <= self.target


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The shortest wall time of `repeats` calls."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


@cache
def arch_unit() -> float:
    """The seconds that arch takes for one GARCH(1,1) fit of 800 returns, averaged over S&P 500 windows."""
    import numpy as np
    from arch import arch_model
    from arch.data import sp500

    returns = 100 * np.diff(np.log(sp500.load()["Close"].to_numpy()))
    windows = [returns[start : start + 800] for start in range(0, 4000, 200)]
    return seconds(lambda: [arch_model(each, rescale=False).fit(disp="off") for each in windows], 3) / len(windows)


def in_own_process(arguments: Sequence[str]) -> tuple[str, float]:
    """Run Python with these arguments, and return what it printed and its peak memory in GB."""
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout is not None
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise RuntimeError(f"python {' '.join(arguments)} failed")
    return printed, usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
