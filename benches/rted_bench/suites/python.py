"""the Python package: its batches, and beside the core and the packages apted, zss, edist and x-ted"""

import json
import math
import random
import subprocess
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

from toolkit import setup, wheel

from ..bench import Bench, K
from ..brackets import read_lines
from ..peers import Peer
from ..python_peer import checked_pairs
from ..report import RatioTable, Table, at_least, at_most, differences, figure, milliseconds, times
from ..workloads import SEED
from .teds import WORDS, generated_tables

PACKAGES = {"x-ted": "0.2.0", "edist": "1.2.2", "apted": "1.0.3", "zss": "1.2.0"}
# What the scripts of the drop-ins compare text with.
SCRIPTS_NEED = ("rapidfuzz==3.*", "nltk==3.*")
COLLECTIONS = ("dblp", "gum", "python_functions")
# The packages in pure Python would take minutes on all of a collection's random pairs.
FEW_PAIRS = 50
JOINED_TREES = 100_000
# So many trees make a matrix of about a second.
MATRIX_TREES = {"dblp": 2000, "gum": 500, "python_functions": 400, "treebase": 200, "bolzano": 150}
OTHER_MATRIX_TREES = 200


def run(bench: Bench) -> None:
    python = setup.python_with(*(f"{name}=={version}" for name, version in PACKAGES.items()), *SCRIPTS_NEED)
    release = not bench.inputs.quick
    wheel.install(python, release=release)

    def peer(name: str) -> Peer:
        return Peer(
            name, (str(python), "-m", "rted_bench.python_peer", name), bench.inputs.folder, reuse=False
        )

    ours = peer("rted")
    if names := bench.chosen(bench.inputs.collections(COLLECTIONS)):
        core = Peer("the core", (str(build_core_pairs(release=release)),), bench.inputs.folder, reuse=False)
        beside_the_core(bench, names, ours, core)
        beside_other_packages(bench, names, ours, list(map(peer, PACKAGES)))
    matrices(bench, ours)
    on_two_threads(bench, ours)
    drop_ins(bench, peer)


def build_core_pairs(*, release: bool) -> Path:
    environment = wheel.cargo_environment()
    command = ["cargo", "build", "--quiet", "--example", "core_pairs", *["--release"] * release]
    subprocess.run(command, cwd=wheel.SOURCE, env=environment, check=True)
    return Path(environment["CARGO_TARGET_DIR"], "release" if release else "debug", "examples/core_pairs")


def beside_the_core(bench: Bench, names: list[str], ours: Peer, core: Peer) -> None:
    table = RatioTable(bench.report, "rted.distance in a loop, on random pairs", "in Rust", "in Python")
    for name in names:
        with table.row(name):
            file = bench.inputs.random_pairs(name)
            in_rust, in_python = bench.in_turns(partial(core.pairs, file), partial(ours.pairs, file))
            table.require_equal(in_python.answer, bench.oracle.pairs(file).answer, bench.oracle.name)
            table.require_equal(in_python.answer, in_rust.answer, core.name)
            table.compare(in_rust.seconds, in_python.seconds, at_most(1.3) if name == "gum" else None)


def first_lines(file: Path, count: int) -> list[str]:
    return read_lines(file)[:count]


def beside_other_packages(bench: Bench, names: list[str], ours: Peer, others: list[Peer]) -> None:
    title = f"Other Python packages' times over rted's, on {FEW_PAIRS} random pairs"
    table = Table(bench.report, title, ["input", "rted", *(peer.name for peer in others)])
    for name in names:
        with table.row(name):
            few = partial(first_lines, bench.inputs.random_pairs(name), 2 * FEW_PAIRS)
            file = bench.inputs.made(f"{name}-first-{FEW_PAIRS}-pairs", few)
            seconds, cells = [], []
            for peer in others:
                mine, theirs = bench.in_turns(partial(ours.pairs, file), partial(peer.pairs, file))
                if problem := differences(mine.answer, theirs.answer):
                    table.note(f"rted and {peer.name} differ {problem}")
                seconds.append(mine.seconds)
                cells.append(times(theirs.seconds / mine.seconds))
            table.add(milliseconds(min(seconds)), *cells)


def chosen_for(work: str, bench: Bench, collections: Iterable[str]) -> Iterator[tuple[str, str]]:
    """The name of each row that is wanted, and its collection."""
    rows = ((f"{work} {name}", name) for name in bench.inputs.collections(collections))
    return (row for row in rows if bench.wants(row[0]))


def matrix_trees(bench: Bench, name: str) -> Path:
    trees = bench.inputs.trees(name)
    count = min(len(trees), bench.inputs.scaled(MATRIX_TREES.get(name, OTHER_MATRIX_TREES), 20))
    return bench.inputs.made(f"{name}-sample-{count}", lambda: random.Random(SEED).sample(trees, count))


def pairs_at_places(file: Path) -> Iterator[str]:
    trees = read_lines(file)
    return (trees[place] for pair in checked_pairs(len(trees)) for place in pair)


def matrices(bench: Bench, ours: Peer) -> None:
    title = "rted.pdist on one thread, for each pair"
    table = RatioTable(
        bench.report, title, "rted", bench.oracle.name, unit=lambda time: f"{figure(time * 1e6)} µs"
    )
    for row, name in chosen_for("pdist", bench, MATRIX_TREES):
        with table.row(row):
            file = matrix_trees(bench, name)
            checked = bench.inputs.made(f"{file.stem}-checked-pairs", partial(pairs_at_places, file))
            mine, theirs = bench.in_turns(
                partial(ours.numbers, "pdist", file, 1), partial(bench.oracle.pairs, checked)
            )
            table.require_equal(mine.answer, theirs.answer, bench.oracle.name)
            pairs = math.comb(len(read_lines(file)), 2)
            table.compare(mine.seconds / pairs, theirs.seconds / len(theirs.answer), at_least(12))
    table.mean(len(bench.inputs.collections(MATRIX_TREES)), at_least(30))


def on_two_threads(bench: Bench, ours: Peer) -> None:
    title = f"A second worker: pdist, and join and groups of {JOINED_TREES:,} trees within {K}"
    table = RatioTable(bench.report, title, "workers=2", "workers=1")
    for call in ("pdist", "join", "groups"):
        for row, name in chosen_for(f"workers {call}", bench, COLLECTIONS):
            with table.row(row):
                file = (
                    matrix_trees(bench, name) if call == "pdist" else bench.inputs.grown(name, JOINED_TREES)
                )
                timed = partial(ours.numbers, call, file, *[K] * (call != "pdist"))
                two, one = bench.in_turns(partial(timed, 2), partial(timed, 1))
                table.require_equal(two.answer, one.answer, "one worker")
                table.compare(two.seconds, one.seconds, at_least(1.7))


def drop_ins(bench: Bench, peer: Callable[[str], Peer]) -> None:
    table = RatioTable(bench.report, "Scripts with only the import changed", "the drop-in", "the package")
    scaled = bench.inputs.scaled
    scripts: dict[str, tuple[str, Callable[[], Iterable[str]]]] = {
        "teds": ("apted", lambda: generated_tables(scaled(12, 3), 5, scaled(10))),
        "nted": ("zss", lambda: generated_receipts(scaled(20))),
    }
    for script, (package, inputs) in scripts.items():
        if bench.wants(row := f"{script} on {package}"):
            with table.row(row):
                file = bench.inputs.made(f"{script}-script", inputs)
                ours, theirs = (
                    partial(peer(name).numbers, script, file) for name in (f"rted.{package}", package)
                )
                changed, unchanged = bench.in_turns(ours, theirs)
                table.require_equal(changed.answer, unchanged.answer, package)
                table.compare(changed.seconds, unchanged.seconds, None)


def generated_receipts(count: int) -> Iterator[str]:
    """Each prediction, then its truth, as JSON. A prediction misreads some texts and loses a few fields."""
    rng = random.Random(SEED)

    def misread(fields: dict[str, str]) -> dict[str, str]:
        kept = {name: text for name, text in fields.items() if rng.random() > 0.03}
        return {name: text[1:] + "l" if rng.random() < 0.15 else text for name, text in kept.items()}

    for _ in range(count):
        names = [" ".join(rng.choices(WORDS, k=rng.randint(1, 4))) for _ in range(rng.randint(2, 12))]
        items = [
            {"name": name, "count": str(rng.randint(1, 9)), "price": f"{rng.uniform(1, 900):.2f}"}
            for name in names
        ]
        total = {name: f"{rng.uniform(1, 9000):.2f}" for name in ("net", "tax", "paid", "change")}
        yield json.dumps({"items": list(map(misread, items)), "total": misread(total)})
        yield json.dumps({"items": items, "total": total})
