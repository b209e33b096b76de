"""Parses every Python file below a folder with tree-sitter's own package, on all cores, and keeps nothing."""

import sys
from multiprocessing import Pool
from pathlib import Path

import tree_sitter
import tree_sitter_python

PARSER = tree_sitter.Parser(tree_sitter.Language(tree_sitter_python.language()))


def parse(file: Path) -> None:
    PARSER.parse(file.read_bytes())


if __name__ == "__main__":
    with Pool() as pool:
        pool.map(parse, Path(sys.argv[1]).rglob("*.py"), chunksize=8)
