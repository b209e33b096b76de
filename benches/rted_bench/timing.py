"""Best-of-several timing."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

T = TypeVar("T")

# No further run starts once the runs so far have taken this long.
PATIENCE_SECONDS = 1.5


@dataclass(frozen=True)
class Timed(Generic[T]):
    seconds: float
    answer: T


def best_of(runs: int, run: Callable[[], Timed[T]]) -> Timed[T]:
    results = [run()]
    while len(results) < runs and sum(result.seconds for result in results) < PATIENCE_SECONDS:
        results.append(run())
    return min(results, key=lambda result: result.seconds)
