"""List the groups of code that was copied, also where it was changed a little."""

import argparse
import json
import math
import sys
from collections.abc import Sequence

import rted

from . import files
from .terminal import BOLD, coloured, progress, span, visible

# A tree's position, and the first and the last node of a part of it.
Member = tuple[int, int, int]


def share(text: str) -> float:
    if not 0 <= float(text) <= 1:
        raise argparse.ArgumentTypeError(f"{text} is not from 0 to 1")
    return float(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    files.add_arguments(parser)
    add = parser.add_argument
    add(
        "--similarity",
        type=share,
        default=0.9,
        help="at 0.9, the default, a tenth of the larger copy's nodes may differ",
    )
    add("--min-size", type=files.positive, default=30, metavar="NODES", help="default: %(default)s")
    add("--names", action="store_true", help="let names and literals count too")
    add("--no-runs", dest="runs", action="store_false", help="leave out copied runs of statements")
    add("--json", action="store_true", help="write one JSON array of the groups")
    add("--fail", action="store_true", help="exit with 1 if there is any group")


def similarity(group: Sequence[Member], trees: Sequence[rted.Tree]) -> float:
    """The least of any member to the first."""
    (tree, first, last), *others = group
    model = trees[tree].subtree(last)
    # The members of a run are equal.
    if len(model) != last + 1 - first:
        return 1.0
    distinct = {trees[tree].subtree(last) for tree, _, last in others}
    return min(rted.similarity(model, other, "max") for other in distinct)


def run(arguments: argparse.Namespace) -> int:
    read = list(files.trees(arguments))
    trees = [tree for _, tree in read]
    settings = arguments.similarity, arguments.min_size, arguments.runs
    with progress("comparing") as report:
        groups = rted.clones(trees, *settings, workers=arguments.workers, progress=report)
    listed = []
    for number, group in enumerate(groups, 1):
        alike = similarity(group, trees)
        places = [(str(read[tree][0]), trees[tree].lines(*nodes) or (0, 0)) for tree, *nodes in group]
        if arguments.json:
            members = [
                {"path": path, "first_line": lines[0], "last_line": lines[1], "nodes": last + 1 - first}
                for (path, lines), (_, first, last) in zip(places, group)
            ]
            listed.append({"similarity": alike, "members": members})
        else:
            # Rounded down, so that only equal copies show 1.00.
            shown = math.floor(round(alike * 100, 9)) / 100
            print(coloured(f"group {number}: {len(group)} copies, similarity {shown:.2f}", BOLD))
            print("".join(f"  {visible(path)}:{span(lines)}\n" for path, lines in places))
    if arguments.json:
        print(json.dumps(listed))
    print(f"groups: {len(groups)}, files: {len(trees)}", file=sys.stderr)
    return int(arguments.fail and bool(groups))
