"""How every script reports progress, fails and stops."""

import contextlib
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from types import FrameType
from typing import NoReturn

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Failure(Exception):
    """Something that the user can mend, shown without a traceback."""


def say(step: str) -> None:
    print(f"==> {step}", file=sys.stderr, flush=True)


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Holds stop signals back until the block ends."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def run(main: Callable[[], int]) -> NoReturn:
    """Exits with the status of `main`. A signal unwinds it, so that its servers are stopped."""

    def stop(number: int, _frame: FrameType | None) -> None:
        # A second Ctrl-C must not cut the clean-up short.
        for each in STOP_SIGNALS:
            signal.signal(each, signal.SIG_IGN)
        sys.exit(128 + number)

    for each in STOP_SIGNALS:
        signal.signal(each, stop)
    try:
        sys.exit(main())
    except subprocess.CalledProcessError as error:
        sys.exit(f"error: {' '.join(map(str, error.cmd))} failed with status {error.returncode}")
    except (Failure, OSError) as error:
        sys.exit(f"error: {error}")
