"""What every suite is given."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from .database import Database
from .inputs import Inputs
from .peers import Peer
from .report import Report
from .timing import Timed, in_turns

T = TypeVar("T")
U = TypeVar("U")

# The threshold of every bounded distance and join.
K = 5


@dataclass
class Bench:
    db: Database
    inputs: Inputs
    peers: dict[str, Peer]
    report: Report
    only: re.Pattern[str]
    plots: Path | None
    rounds: int
    # For the headline plot: by input, then by peer, that peer's time over ours.
    speedups: dict[str, dict[str, float]] = field(default_factory=dict)

    @property
    def oracle(self) -> Peer:
        """The peer whose distances ours must equal."""
        return self.peers["yardstick"]

    def in_turns(
        self, first: Callable[[], Timed[T]], second: Callable[[], Timed[U]]
    ) -> tuple[Timed[T], Timed[U]]:
        return in_turns(self.rounds, first, second)

    def wants(self, name: str) -> bool:
        return bool(self.only.search(name))

    def chosen(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if self.wants(name)]
