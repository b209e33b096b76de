"""What a person reads: text that stays text, colours, and progress."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator

BOLD, RED, GREEN, YELLOW, CYAN = 1, 31, 32, 33, 36


def visible(text: str) -> str:
    """With escapes for whatever could end a line, steer a terminal or reorder what it shows."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def shortened(text: str, width: int) -> str:
    return visible(text if len(text) <= width else text[: width - 3] + "...")


def coloured(text: str, colour: int, when: str = "auto") -> str:
    is_wanted = sys.stdout.isatty() and not os.environ.get("NO_COLOR") if when == "auto" else when == "always"
    return f"\x1b[{colour}m{text}\x1b[0m" if is_wanted else text


def complain(problem: str) -> None:
    print(f"rted: {visible(problem)}", file=sys.stderr)


def span(lines: tuple[int, int]) -> str:
    return "{}-{}".format(*lines)


@contextlib.contextmanager
def progress(task: str) -> Iterator[Callable[[int, int], None]]:
    """A function of the work done and the work in all, which draws a bar on a terminal."""
    if not sys.stderr.isatty():
        yield lambda _done, _total: None
        return
    from tqdm import tqdm

    with tqdm(desc=task, leave=False, bar_format="{l_bar}{bar}| {remaining}") as bar:

        def report(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield report
