"""Markdown tables, printed row by row, and the tally of targets and wrong answers."""

import contextlib
import statistics
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import psycopg

from .peers import PeerFailed


def figure(value: float) -> str:
    """About three significant digits."""
    return f"{value:,.{0 if value >= 100 else 1 if value >= 10 else 2 if value >= 0.1 else 3}f}"


def milliseconds(seconds: float) -> str:
    return f"{figure(seconds * 1000)} ms"


def megabytes(size: float) -> str:
    return f"{figure(size / 1e6)} MB"


def times(ratio: float) -> str:
    return f"{figure(ratio)}x"


@dataclass(frozen=True)
class Target:
    text: str
    is_met: Callable[[float], bool]


def at_least(bound: float, unit: str = "x") -> Target:
    return Target(f"≥ {bound:g}{unit}", lambda value: value >= bound)


def at_most(bound: float, unit: str = "x") -> Target:
    return Target(f"≤ {bound:g}{unit}", lambda value: value <= bound)


# What "linear" allows for ten times the input.
LINEAR = at_most(15)


@dataclass
class Report:
    # A quick run's figures mean nothing, so it judges none.
    judges: bool
    met: int = 0
    missed: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    def finish(self) -> int:
        """Prints the summary, and returns the exit status."""
        print(f"\n## Summary\n\n{self.met} targets met, {len(self.missed)} missed.")
        print(f"{len(self.failures)} failures." if self.failures else "Every check of the answers passed.")
        for title, lines in (("Missed", self.missed), ("Notes", self.notes), ("Failures", self.failures)):
            if lines:
                print(f"\n{title}:\n", *(f"- {line}" for line in lines), sep="\n")
        return 1 if self.failures else 0


class Table:
    """Prints nothing until it has a row."""

    def __init__(self, report: Report, title: str, columns: Sequence[str]) -> None:
        self.report = report
        self.title = title
        self.columns = columns
        self.is_started = False
        self.name = ""

    @contextlib.contextmanager
    def row(self, name: str) -> Iterator[None]:
        """The work for one input. If it fails, the run goes on with the next."""
        self.name = name
        try:
            yield
        except (psycopg.Error, PeerFailed) as error:
            self.fail(str(error).strip().split("\n")[0])
            self.add("failed")

    def add(self, *cells: str) -> None:
        if not self.is_started:
            self.is_started = True
            print(f"\n### {self.title}\n\n| {' | '.join(self.columns)} |")
            print("|---|" + "--:|" * (len(self.columns) - 1))
        padding = [""] * (len(self.columns) - 1 - len(cells))
        print(f"| {' | '.join([self.name, *cells, *padding])} |", flush=True)

    def judge(self, value: float, target: Target | None) -> tuple[str, str]:
        """The cells for the target and the result."""
        if target is None or not self.report.judges:
            return (target.text if target else ""), ""
        if target.is_met(value):
            self.report.met += 1
            return target.text, "met"
        self.report.missed.append(f"{self.title}, {self.name}: {figure(value)}, against {target.text}")
        return target.text, "**missed**"

    def note(self, text: str) -> None:
        self.report.notes.append(f"{self.title}, {self.name}: {text}")

    def fail(self, text: str) -> None:
        self.report.failures.append(f"{self.title}, {self.name}: {text}")

    def require(self, holds: bool, otherwise: str) -> None:
        if not holds:
            self.fail(otherwise)

    def require_equal(self, ours: Sequence[float], expected: Sequence[float], source: str) -> None:
        if problem := differences(ours, expected):
            self.fail(f"rted_pg differs from {source} {problem}")


def differences(ours: Sequence[float], theirs: Sequence[float]) -> str:
    """Where two lists of answers differ by more than rounding; empty if nowhere."""
    if len(ours) != len(theirs):
        return f"in the number of answers: {len(ours)} and {len(theirs)}"
    wrong = [at for at, answer in enumerate(ours) if not abs(answer - theirs[at]) <= 1e-9 * max(1, answer)]
    examples = ", ".join(f"number {at + 1} ({ours[at]} and {theirs[at]})" for at in wrong[:4])
    return f"on {len(wrong)} of {len(ours)}: {examples}" if wrong else ""


class RatioTable(Table):
    """Two measurements in each row, and the second over the first."""

    def __init__(
        self,
        report: Report,
        title: str,
        first: str,
        second: str,
        more: Sequence[str] = (),
        unit: Callable[[float], str] = milliseconds,
    ) -> None:
        super().__init__(report, title, ["input", first, second, "ratio", "target", "result", *more])
        self.unit = unit
        self.ratios: list[float] = []

    def compare(self, first: float, second: float | None, target: Target | None, *more: str) -> None:
        """`second` is None where its peer was not given."""
        if second is None:
            self.add(self.unit(first), "not given", "", "", "", *more)
            return
        self.ratios.append(ratio := second / first)
        self.add(self.unit(first), self.unit(second), times(ratio), *self.judge(ratio, target), *more)

    def mean(self, rows: int, target: Target | None, *more: str) -> None:
        """Adds the geometric mean, if all the rows that it is about have run."""
        if len(self.ratios) == rows > 0:
            self.name = "geometric mean"
            mean = statistics.geometric_mean(self.ratios)
            self.add("", "", times(mean), *self.judge(mean, target), *more)
