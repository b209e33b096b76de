"""Timing on a machine whose speed drifts."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

T = TypeVar("T")
U = TypeVar("U")

# No further run or round starts once those so far have taken this long.
PATIENCE_SECONDS = 4.0


@dataclass(frozen=True)
class Timed(Generic[T]):
    seconds: float
    answer: T


def repeated(runs: int, run: Callable[[], T]) -> list[T]:
    start, results = time.monotonic(), [run()]
    while len(results) < runs and time.monotonic() - start < PATIENCE_SECONDS:
        results.append(run())
    return results


def best_of(runs: int, run: Callable[[], Timed[T]]) -> Timed[T]:
    return min(repeated(runs, run), key=lambda result: result.seconds)


def in_turns(
    rounds: int, first: Callable[[], Timed[T]], second: Callable[[], Timed[U]]
) -> tuple[Timed[T], Timed[U]]:
    """Runs the two back to back in each round, and takes the round whose ratio is the median."""
    results = repeated(rounds, lambda: (first(), second()))
    return sorted(results, key=lambda pair: pair[1].seconds / pair[0].seconds)[(len(results) - 1) // 2]
