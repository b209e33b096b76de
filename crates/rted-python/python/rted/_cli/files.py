"""From the paths that a user names to syntax trees."""

import argparse
import os
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from .. import Tree
from .._languages import LANGUAGE_OF, grammar
from ..rted import _files_below
from .terminal import complain, progress

# How far the threads may run ahead, which bounds the trees that wait to be written.
FILES_AHEAD = 256


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text} is not 1 or more")
    return int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="+", type=Path, metavar="PATH", help="a file, or a folder to search")
    add("--workers", type=positive, default=os.cpu_count() or 1, metavar="N", help="default: all cores")


def read_text(path: Path, encoding: str) -> str:
    try:
        text = path.read_text(encoding)
    except UnicodeError:
        raise ValueError(f"it is not {encoding}; name its encoding with --encoding") from None
    if "\0" in text:
        raise ValueError(f"it is binary, or not {encoding}")
    return text.removeprefix("\ufeff")


def reason(error: Exception) -> str:
    return (error.strerror if isinstance(error, OSError) else None) or str(error)


def source_files(paths: Iterable[Path], language: str | None) -> list[tuple[Path, str]]:
    """Each file once, with its language."""
    found: dict[Path, tuple[Path, str]] = {}
    for path in paths:
        if not path.exists():
            raise ValueError(f"{path}: no such file or folder")
        files, problems = _files_below(path) if path.is_dir() else ([path], [])
        for problem in problems:
            complain(f"skipped {problem}")
        for file in files:
            if known := language or LANGUAGE_OF.get(file.suffix.lower()):
                found.setdefault(file.resolve(), (file, known))
            elif file == path:
                complain(f"skipped {file}: name its language with --language")
    if not found:
        raise ValueError("found no source files")
    return list(found.values())


def trees(arguments: argparse.Namespace) -> Iterator[tuple[Path, Tree]]:
    """The files that can be read, in order."""

    def parse(path: Path, language: str) -> Tree:
        return Tree.from_code(read_text(path, arguments.encoding), language, arguments.names)

    files = source_files(arguments.paths, arguments.language)
    # A missing grammar ends the run, rather than each of its files.
    for language in {language for _, language in files}:
        grammar(language)
    started: deque[Future[Tree]] = deque()
    pool = ThreadPoolExecutor(arguments.workers)
    try:
        with progress("reading") as report:
            for done, (path, _) in enumerate(files):
                ahead = files[done + len(started) : done + FILES_AHEAD]
                started.extend(pool.submit(parse, *file) for file in ahead)
                report(done, len(files))
                try:
                    tree = started.popleft().result()
                except (OSError, ValueError) as error:
                    complain(f"skipped {path}: {reason(error)}")
                else:
                    yield path, tree
    finally:
        pool.shutdown(cancel_futures=True)
