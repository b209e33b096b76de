"""JEDI on jsonb, its joins and patches, and the unordered distance"""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import jsonpatch

from .. import documents, workloads
from ..bench import Bench, K
from ..brackets import read_lines
from ..report import LINEAR, RatioTable, Target, at_least, at_most
from .parsing import json_files

# How many pairs of each well-known collection make a run.
PAIRS = {"movies": 4000, "countries": 200}
OTHER_PAIRS = 1000
WIDTH, CHANGES = 20_000, 10
JEDI = "jedi_distance(a, b)"

MakePairs = Callable[[list[str], int], Iterable[str]]


def run(bench: Bench) -> None:
    jedi(bench, "random", workloads.random_pairs, at_least(1.5), at_least(4))
    jedi(bench, "near", documents.near_pairs, at_least(3), at_least(10))
    trees(bench)
    self_join(bench)
    wide(bench)
    patches(bench)


def collections(bench: Bench) -> dict[str, Path]:
    return {name.removesuffix(".jsonl"): file for name, file in json_files(bench).items()}


def load_pairs(bench: Bench, name: str, kind: str, make: MakePairs) -> str:
    count = bench.inputs.scaled(PAIRS.get(name, OTHER_PAIRS))
    file = bench.inputs.made(f"{name}-json-{kind}", lambda: make(read_lines(collections(bench)[name]), count))
    return bench.db.load(file, "a jsonb", "b jsonb")


def race(
    bench: Bench, table: RatioTable, call: str, pairs: str, verb: str, file: Path, target: Target
) -> None:
    distance, oracle = partial(bench.db.time_each, call, pairs), bench.peers["unordered"]
    ours, theirs = bench.in_turns(distance, partial(oracle.numbers, verb, file))
    table.require_equal(ours.answer, theirs.answer, oracle.name)
    table.compare(ours.seconds, theirs.seconds, target)


def as_trees(bench: Bench, pairs: str) -> list[str]:
    query = f"SELECT tree_from_json(a)::text, tree_from_json(b)::text FROM {pairs} ORDER BY id"
    # A line break in a label would end the line.
    return [tree.replace("\n", "\x01") for pair in bench.db.rows(query) for tree in pair]


def jedi(bench: Bench, kind: str, make: MakePairs, each: Target, mean: Target) -> None:
    table = RatioTable(bench.report, f"jedi_distance on {kind} pairs", "rted_pg", "plain recurrence")
    for name in bench.chosen(collections(bench)):
        with table.row(name):
            pairs = load_pairs(bench, name, kind, make)
            file = bench.inputs.made(f"{name}-json-{kind}-trees", partial(as_trees, bench, pairs))
            race(bench, table, JEDI, pairs, "jedi", file, each)
    table.mean(len(collections(bench)), mean)


def trees(bench: Bench) -> None:
    table = RatioTable(bench.report, "tree_unordered_distance on random pairs", "rted_pg", "plain recurrence")
    for name in bench.chosen(bench.inputs.collections(["treebase", "python_functions"])):
        with table.row(name):
            file = bench.inputs.random_pairs(name)
            pairs = bench.db.pairs(file)
            race(bench, table, "tree_unordered_distance(a, b)", pairs, "plain", file, at_least(3))


def self_join(bench: Bench) -> None:
    table = RatioTable(bench.report, f"Self-join of jsonb at k = {K}", "ted_within", "jedi_within", ["pairs"])
    files = collections(bench)
    for name in bench.chosen(["movies"] if "movies" in files else files):
        with table.row(name):
            lines = read_lines(files[name])
            file = bench.inputs.made(f"{name}-json", partial(list, lines[: bench.inputs.scaled(len(lines))]))
            docs = bench.db.load(file, "doc jsonb")
            pairs = f"SELECT count(*) FROM {docs} a JOIN {docs} b ON a.id < b.id AND "
            ordered = f"{pairs} ted_within(tree_from_json(a.doc), tree_from_json(b.doc), {K})"
            unordered = f"{pairs} jedi_within(a.doc, b.doc, {K})"
            if not all("TedJoin" in bench.db.plan(query) for query in (ordered, unordered)):
                table.fail("the planner did not choose TedJoin")
                continue
            first, second = bench.in_turns(partial(bench.db.time, ordered), partial(bench.db.time, unordered))
            # A nested loop over all rows would take minutes.
            some = f"{unordered} AND a.id % 500 = 1"
            loop = bench.db.time_with("rted_pg.enable_join", "off", some)
            table.require(bench.db.rows(some) == loop.answer, "TedJoin and the nested loop differ")
            table.compare(first.seconds, second.seconds, at_most(3), f"{second.answer[0][0]:,}")


def wide(bench: Bench) -> None:
    title = f"jedi_distance on wide documents, {CHANGES} changes apart"
    more = ["time target", "result"]
    table = RatioTable(bench.report, title, f"{WIDTH // 10:,} wide", f"{WIDTH:,} wide", more)
    for shape in bench.chosen(documents.WIDE):
        with table.row(shape):
            runs = []
            for width in (WIDTH // 10, WIDTH):
                make = partial(documents.wide_pair, shape, bench.inputs.scaled(width, 2 * CHANGES), CHANGES)
                pair = bench.db.load(bench.inputs.made(f"{shape}-{width}", make), "a jsonb", "b jsonb")
                runs.append(partial(bench.db.time_each, JEDI, pair))
            small, large = bench.in_turns(*runs)
            table.require(min(*small.answer, *large.answer) >= CHANGES, "a change cost nothing")
            table.compare(small.seconds, large.seconds, LINEAR, *table.judge(large.seconds, at_most(1, " s")))


def patches(bench: Bench) -> None:
    title = "Operations in the patches for near pairs"
    table = RatioTable(bench.report, title, "jsonpatch", "jedi_patch", unit=lambda count: f"{count:,}")
    for name in bench.chosen(collections(bench)):
        with table.row(name):
            pairs = load_pairs(bench, name, "near", documents.near_pairs)
            rows = bench.db.rows(f"SELECT a, b, jedi_patch(a, b) FROM {pairs}")
            wrong = sum(jsonpatch.apply_patch(a, patch) != b for a, b, patch in rows)
            table.require(wrong == 0, f"{wrong} patches do not turn a into b")
            theirs = sum(len(jsonpatch.make_patch(a, b).patch) for a, b, _ in rows)
            table.compare(theirs, sum(len(patch) for _, _, patch in rows), at_most(1))
