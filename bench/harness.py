"""Timing shared by the benchmarks: contenders take turns, and medians are compared."""

import statistics
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path

SHARED = Path(__file__).resolve().parents[2] / "shared"
CMVALID = str(Path(sys.executable).with_name("cmvalid"))


def medians(contenders: Mapping[str, Callable[[], object]], runs: int = 5) -> dict[str, float]:
    """Seconds for each contender. Taking turns spreads the machine's noise over all of them."""
    seconds: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(runs):
        for name, work in contenders.items():
            start = time.perf_counter()
            work()
            seconds[name].append(time.perf_counter() - start)
    return {name: statistics.median(times) for name, times in seconds.items()}


def at_most(what: str, measured: float, target: float, basis: str = "") -> None:
    _row(what, measured, f"<= {target:g}", measured <= target, basis)


def at_least(what: str, measured: float, target: float, basis: str = "") -> None:
    _row(what, measured, f">= {target:g}", measured >= target, basis)


def _row(what: str, measured: float, target: str, met: bool, basis: str) -> None:
    verdict = "met" if met else "MISSED"
    print(f"{what:<66} {measured:9.2f}  {target:<8} {verdict:<7}{basis}", flush=True)
