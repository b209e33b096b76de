"""self-joins beside TJoin, and beside a nested loop where labels are few"""

from functools import partial
from pathlib import Path

from .. import workloads
from ..bench import Bench, K
from ..brackets import read_lines
from ..database import Row
from ..peers import Pair
from ..report import RatioTable, Table, at_least

GROWN = 100_000
COLLECTIONS = ["dblp", "gum", "python_functions", "treebase"]


def within(k: object) -> str:
    return f"ted_within(a.t, b.t, {k})"


WITHIN_K = within(K)


def self_join(trees: str, output: str = "count(*)", condition: str = WITHIN_K) -> str:
    return f"SELECT {output} FROM {trees} a JOIN {trees} b ON a.id < b.id AND {condition}"


def plans_ted_join(bench: Bench, table: Table, trees: str, condition: str = WITHIN_K) -> bool:
    """A nested loop over a large table would take hours, so it is a failure and is not run."""
    is_planned = "TedJoin" in bench.db.plan(self_join(trees, condition=condition))
    table.require(is_planned, "the planner did not choose TedJoin")
    return is_planned


def found_pairs(bench: Bench, table: Table, trees: str, condition: str, counted: list[Row]) -> set[Pair]:
    """The pairs themselves, of which the timed query gave only the number."""
    found = {(a, b) for a, b in bench.db.rows(self_join(trees, "a.id, b.id", condition))}
    table.require(counted == [(len(found),)], "the count differs from the distinct pairs")
    return found


def require_pairs(table: Table, found: set[Pair], truth: set[Pair]) -> None:
    table.require(found == truth, f"{len(truth - found)} pairs lost, {len(found - truth)} false")


def run(bench: Bench) -> None:
    beside_tjoin(bench, K, GROWN)
    # So many pairs are near at this k that TJoin's time grows with the square of the trees.
    beside_tjoin(bench, 2 * K, GROWN // 10)
    few_labels(bench)


def beside_tjoin(bench: Bench, k: int, count: int) -> None:
    inputs, tjoin = bench.inputs, bench.peers.get("tjoin")
    table = RatioTable(bench.report, f"Self-join at k = {k}", "rted_pg", "TJoin", ["pairs"])
    whole = inputs.collections(COLLECTIONS)
    grown = {f"{name}, grown to {count:,}": name for name in inputs.collections(["dblp", "python_functions"])}
    for name in bench.chosen([*whole, *grown]):
        with table.row(name):
            file = inputs.grown(grown[name], count) if name in grown else inputs.collection(name)
            trees = bench.db.trees(file)
            if not plans_ted_join(bench, table, trees, within(k)):
                continue
            join = partial(bench.db.time, self_join(trees, condition=within(k)))
            ours, theirs = bench.in_turns(join, partial(tjoin.join, file, k)) if tjoin else (join(), None)
            found = found_pairs(bench, table, trees, within(k), ours.answer)
            # The yardstick tries every pair, which is out of reach for a grown collection.
            if name in whole:
                require_pairs(table, found, bench.oracle.join(file, k).answer)
            else:
                sample = sorted(found)[:: len(found) // 500 + 1]
                table.require(really_within(bench, file, sample, k) == set(sample), "some pairs are false")
            if theirs and (disputed := found ^ theirs.answer):
                true = really_within(bench, file, sorted(disputed), k)
                table.require(true == disputed & found, f"{bench.oracle.name} sides with TJoin on some pair")
                lost, false = len(true - theirs.answer), len((disputed - true) & theirs.answer)
                table.note(f"TJoin lost {lost} true pairs and gave {false} false ones")
            table.compare(ours.seconds, theirs.seconds if theirs else None, at_least(8), f"{len(found):,}")
    table.mean(len(whole) + len(grown), at_least(15))


def really_within(bench: Bench, file: Path, pairs: list[Pair], k: int) -> set[Pair]:
    lines = read_lines(file)
    distances = bench.oracle.distances((lines[a - 1], lines[b - 1]) for a, b in pairs)
    return {pair for pair, distance in zip(pairs, distances, strict=True) if distance <= k}


def relabelled(bench: Bench, name: str, labels: int) -> list[str]:
    return [workloads.with_few_labels(tree, labels) for tree in bench.inputs.trees(name)]


def few_labels(bench: Bench) -> None:
    table = RatioTable(bench.report, "Self-join with few labels", "TedJoin", "nested loop", ["pairs"])
    for collection in bench.inputs.collections(["treebase", "gum"]):
        for labels, spelled in ((1, "one label"), (3, "three labels")):
            if not bench.wants(name := f"{collection}, {spelled}"):
                continue
            with table.row(name):
                make = partial(relabelled, bench, collection, labels)
                trees = bench.db.trees(bench.inputs.made(f"{collection}-{labels}-labels", make))
                query = self_join(trees, "count(*), sum(a.id::bigint * b.id)")
                ours, loop = bench.in_turns(
                    *(partial(bench.db.time_with, "rted_pg.enable_join", on, query) for on in ("on", "off"))
                )
                table.require(ours.answer == loop.answer, "TedJoin and the nested loop differ")
                table.compare(ours.seconds, loop.seconds, at_least(5), f"{ours.answer[0][0]:,}")
