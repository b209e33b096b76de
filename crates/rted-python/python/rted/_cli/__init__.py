"""Finds copied code, shows what changed, and exports syntax trees for PostgreSQL."""

import argparse
import codecs
import io
import os
import signal
import sys

from .. import __version__
from . import clones, diff, export
from .terminal import complain

TROUBLE = 2


def encoding(name: str) -> str:
    try:
        return codecs.lookup(name).name
    except LookupError:
        raise argparse.ArgumentTypeError(f"unknown encoding: {name}") from None


def main() -> int:
    parser = argparse.ArgumentParser(prog="rted", description=__doc__)
    parser.add_argument("--version", action="version", version=f"rted {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, module in {"clones": clones, "diff": diff, "export": export}.items():
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.add_argument("--language", help="of every file; default: what its suffix says")
        command.add_argument("--encoding", type=encoding, default="utf-8", help="default: %(default)s")
        command.set_defaults(run=module.run)
    arguments = parser.parse_args()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        status: int = arguments.run(arguments)
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        # Whoever reads has had enough. Python would try to write the rest again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except (ImportError, MemoryError, OSError, ValueError) as error:
        complain(str(error) or "out of memory")
    return TROUBLE
