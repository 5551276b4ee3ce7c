"""One comparison with a peer, and the ways to time it."""

import resource
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path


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


def in_own_process(code: str, *arguments: str) -> tuple[str, float]:
    """Run Python code, and return what it printed and its peak memory in GB."""
    ending = "\nfrom benchmarks.measure import peak_memory; print(peak_memory())"
    done = subprocess.run(
        [sys.executable, "-c", code + ending, *arguments], stdout=subprocess.PIPE, text=True, check=True
    )
    printed, _, memory = done.stdout.strip().rpartition("\n")
    return printed, float(memory)


def peak_memory() -> float:
    """Of this process, in GB. On Linux `getrusage` would count the parent's too."""
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e9
