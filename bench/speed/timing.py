"""Timing a piece of work, and a row of the table that it goes into."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median


@dataclass(frozen=True)
class Row:
    """`figure` should be at most `target`, or at least that if `more_is_better`."""

    work: str
    measured: str
    baseline: str
    figure: float
    target: float
    unit: str = "×"
    more_is_better: bool = False

    @property
    def holds(self) -> bool:
        return self.figure >= self.target if self.more_is_better else self.figure <= self.target

    def __str__(self) -> str:
        digits = 0 if self.figure >= 100 else 2
        figure = f"{self.figure:,.{digits}f} {self.unit}"
        target = f"{'≥' if self.more_is_better else '≤'} {self.target:,g} {self.unit}"
        verdict = "ok" if self.holds else "MISSED"
        times = f"{self.work:36}{self.measured:>10}  {self.baseline:26}"
        return f"{times}{figure:>9}{target:>12}  {verdict}"


def against(work: str, taken: float, baseline: str, its_time: float, *, at_most: float) -> Row:
    """One time as a multiple of another."""
    return Row(work, f"{taken:.3f} s", f"{baseline}, {its_time:.3f} s", taken / its_time, at_most)


def seconds(work: Callable[[], object], *, runs: int = 7) -> float:
    """The median by the clock, after one run that is not counted."""
    return seconds_in_turn(work, runs=runs)[0]


def seconds_in_turn(*works: Callable[[], object], runs: int) -> list[float]:
    """The median of each work. They take turns, since a machine's speed drifts within a run."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(runs + 1):
        for work, taken in zip(works, times, strict=True):
            start = time.perf_counter()
            work()
            taken.append(time.perf_counter() - start)
    return [median(taken[1:]) for taken in times]
