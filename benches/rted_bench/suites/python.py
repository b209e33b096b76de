"""the Python package beside the core, and beside the packages apted, zss, edist and x-ted"""

import os
import subprocess
from functools import partial
from pathlib import Path

from toolkit import setup, wheel

from ..bench import Bench, K
from ..brackets import read_lines
from ..peers import Peer
from ..report import RatioTable, Table, at_most, differences, milliseconds, times

PACKAGES = {"x-ted": "0.2.0", "edist": "1.2.2", "apted": "1.0.3", "zss": "1.2.0"}
COLLECTIONS = ("dblp", "gum", "python_functions")
# The packages in pure Python would take minutes on all of a collection's random pairs.
FEW_PAIRS = 50
JOINED_TREES = 100_000


def run(bench: Bench) -> None:
    python = setup.python_with(*(f"{name}=={version}" for name, version in PACKAGES.items()))
    release = not bench.inputs.quick
    wheel.install(python, release=release)
    ours, *others = (
        Peer(name, (str(python), "-m", "rted_bench.python_peer", name), bench.inputs.folder, reuse=False)
        for name in ("rted", *PACKAGES)
    )
    core = Peer("the core", (str(build_core_pairs(release=release)),), bench.inputs.folder, reuse=False)
    names = bench.chosen(bench.inputs.collections(COLLECTIONS))
    beside_the_core(bench, names, ours, core)
    beside_other_packages(bench, names, ours, others)
    join_on_threads(bench, names, ours)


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


def join_on_threads(bench: Bench, names: list[str], ours: Peer) -> None:
    workers = os.cpu_count() or 1
    title = f"rted.join of {JOINED_TREES:,} trees within {K}"
    table = RatioTable(bench.report, title, f"workers={workers}", "workers=1")
    for name in names:
        with table.row(name):
            join = partial(ours.numbers, "join", bench.inputs.grown(name, JOINED_TREES), K)
            many, one = bench.in_turns(partial(join, workers), partial(join, 1))
            table.require_equal(many.answer, one.answer, "one worker")
            table.compare(many.seconds, one.seconds, None)
