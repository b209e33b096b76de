"""tree_changes on planted changes, real commits and large trees; jedi_changes on long documents"""

import json
import random
import statistics
import zlib
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from .. import changes, documents, shapes
from ..bench import Bench
from ..brackets import read_lines, size_of
from ..database import Row
from ..report import LINEAR, RatioTable, Table, at_most, figure, megabytes, milliseconds

PAIRS, PLANTED = 100, 5
NODES, CHANGES = 100_000, 20
COUNT = "(SELECT count(*) FROM tree_changes(a, b))"


def run(bench: Bench) -> None:
    planted(bench)
    against_mapping(bench)
    large(bench)
    long_documents(bench)


def rows_by_pair(bench: Bench, file: Path, function: str) -> dict[int, list[Row]]:
    query = f"SELECT id, operation, a_node, b_node FROM {bench.db.pairs(file)}, {function}(a, b)"
    found = defaultdict(list)
    for row in bench.db.rows(f"{query} WHERE operation <> 'keep'"):
        found[row[0] - 1].append(row[1:])
    return found


def pairs_of(file: Path) -> list[tuple[str, str]]:
    lines = read_lines(file)
    return list(zip(lines[::2], lines[1::2], strict=True))


def checked_counts(bench: Bench, table: Table, file: Path) -> list[int]:
    rows, pairs = rows_by_pair(bench, file, "tree_changes"), pairs_of(file)
    wrong = sum(not changes.is_complete(a, b, rows[at]) for at, (a, b) in enumerate(pairs))
    table.require(wrong == 0, f"the rows of {wrong} pairs are not complete")
    return [len(rows[at]) for at in range(len(pairs))]


def planted(bench: Bench) -> None:
    title = f"Rows for trees with {PLANTED} planted changes"
    table = RatioTable(bench.report, title, "changes", "rows", unit=lambda count: f"{count:,}")
    for name in bench.chosen(bench.inputs.collections()):
        trees = [tree for tree in bench.inputs.trees(name) if size_of(tree) >= 20 * PLANTED]
        with table.row(name):
            if trees:
                make = partial(changes.planted_pairs, trees, bench.inputs.scaled(PAIRS), PLANTED)
                counts = checked_counts(bench, table, bench.inputs.made(f"{name}-planted", make))
                table.compare(PLANTED * len(counts), sum(counts), at_most(1.25))


def against_mapping(bench: Bench) -> None:
    title = "Mean rows, beside the cheapest mapping with whole subtrees counted once"
    more = ["medians", "pairs with more rows", "target", "result"]
    table = RatioTable(bench.report, title, "mapping", "tree_changes", more, unit=figure)
    names = bench.chosen(bench.inputs.collections(["gum", "python_functions", "treebase"]))
    files = {f"{name}, unrelated": bench.inputs.random_pairs(name) for name in names}
    commits = bench.inputs.data and bench.inputs.data / "commits"
    if commits and commits.is_dir() and bench.wants("commits") and not bench.inputs.quick:
        files["commits"] = bench.inputs.made(
            f"commits-{zlib.crc32(bytes(commits.resolve()))}", partial(changes.commit_pairs, commits)
        )
    for name, file in files.items():
        with table.row(name):
            ours, edits = checked_counts(bench, table, file), rows_by_pair(bench, file, "tree_edit_mapping")
            theirs = [changes.mapping_rows(a, b, edits[at]) for at, (a, b) in enumerate(pairs_of(file))]
            longer = sum(our > their for our, their in zip(ours, theirs, strict=True))
            table.compare(
                statistics.mean(theirs),
                statistics.mean(ours),
                at_most(0.75) if name == "commits" else None,
                f"{statistics.median(theirs):g} and {statistics.median(ours):g}",
                str(longer),
                *table.judge(longer, at_most(0, "")),
            )


def large_pair(bench: Bench, name: str, nodes: int) -> Path:
    def make() -> list[str]:
        size = bench.inputs.scaled(nodes, 201)
        is_shape = name in shapes.SHAPES
        [tree] = shapes.trees(name, size, 1) if is_shape else [changes.forest(bench.inputs.trees(name), size)]
        return list(changes.planted_pairs([tree], 1, CHANGES))

    return bench.inputs.made(f"{name}-{nodes}-planted", make)


def large(bench: Bench) -> None:
    title, sizes = f"tree_changes with {CHANGES} planted changes", (NODES // 10, NODES, 10 * NODES)
    columns = ["input", "rows", *(f"{nodes:,} nodes" for nodes in sizes), "memory"]
    verdicts = ["time", "result", "growth", "result", "growth of memory", "result"]
    table = Table(bench.report, title, columns + verdicts)
    for name in bench.chosen([*bench.inputs.collections(["python_functions", "dblp"]), "random", "zz"]):
        with table.row(name):
            files = [large_pair(bench, name, nodes) for nodes in sizes]
            [rows] = checked_counts(bench, table, files[1])
            tables = [bench.db.pairs(file) for file in files]
            seconds = [bench.db.time_each(COUNT, pairs).seconds for pairs in tables]
            peaks = [bench.db.peak_memory(f"SELECT {COUNT} FROM {pairs}")[0] for pairs in tables]
            growth, memory = (max(each[1] / each[0], each[2] / each[1]) for each in (seconds, peaks))
            table.add(
                str(rows),
                *map(milliseconds, seconds),
                ", ".join(map(megabytes, peaks)),
                *table.judge(seconds[1], at_most(1, " s")),
                *table.judge(growth, LINEAR),
                *table.judge(memory, LINEAR),
            )


def lock_files(count: int) -> list[Any]:
    """A package in twenty goes, one comes, and three get a new version."""

    def package(number: int, version: int) -> dict[str, Any]:
        needs = {f"p{number * step % count}": f"^{step}.0" for step in range(2, 2 + number % 4)}
        return {
            "version": f"{number % 9}.{version}",
            "sum": f"{number}-{version}",
            "dev": True,
            "needs": needs,
        }

    old = {f"p{number}": package(number, 0) for number in range(count) if number % 20 != 0}
    new = {
        f"p{number}": package(number, int(number % 20 > 16)) for number in range(count) if number % 20 != 7
    }
    return [old, new]


def points(count: int) -> list[Any]:
    return [[number / 64, -number / 32] for number in range(count)]


def records(count: int) -> list[Any]:
    return [documents.record(number) for number in range(count)]


LONG: dict[str, tuple[int, Callable[[int], list[Any]]]] = {
    "lock file": (4000, lock_files),
    "reversed points": (5000, lambda count: [points(count), points(count)[::-1]]),
    "shuffled records": (
        5000,
        lambda count: [records(count), random.Random(1).sample(records(count), count)],
    ),
    "sliding window": (100_000, lambda count: [[*range(start, start + count)] for start in (0, count // 10)]),
}


def long_documents(bench: Bench) -> None:
    columns = ["input", "items", "rows", "jedi_changes", "jedi_patch", "target", "result"]
    table = Table(bench.report, "Changes of long documents", columns)
    for name in bench.chosen(LONG):
        with table.row(name):
            count = bench.inputs.scaled(LONG[name][0])
            lines = map(json.dumps, LONG[name][1](count))
            pair = bench.db.load(
                bench.inputs.made(f"{name}-{count}", partial(list, lines)), "a jsonb", "b jsonb"
            )
            rows = bench.db.time_each("(SELECT count(*) FROM jedi_changes(a, b))", pair)
            patch = bench.db.time_each("jsonb_array_length(jedi_patch(a, b))", pair)
            is_right = bench.db.value(f"SELECT jedi_apply(a, jedi_patch(a, b)) = b FROM {pair}")
            table.require(is_right, "the patch does not turn a into b")
            times = (rows.seconds, patch.seconds)
            verdict = table.judge(max(times), at_most(1, " s"))
            table.add(f"{count:,}", f"{rows.answer[0]:,}", *map(milliseconds, times), *verdict)
