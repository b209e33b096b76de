"""the command `rted clones` on Python's standard library, beside parsing alone and beside jscpd"""

import json
import os
import shutil
import subprocess
import sysconfig
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from toolkit import setup, wheel

from ..bench import Bench
from ..peers import PeerFailed
from ..planted import Place, plant
from ..report import LINEAR, RatioTable, Table, at_most, megabytes, milliseconds
from ..timing import Timed, best_of

PLANTED = 100
# A tool's groups, and its peak memory.
Findings = tuple[list[list[Place]], int]
JSCPD_MODES = {
    "jscpd": [],
    "jscpd, without names, with gaps": ["--ignore-identifiers", "--ignore-literals", "--max-gap-lines=2"],
    "jscpd --similarity": ["--similarity"],
}


def run(bench: Bench) -> None:
    if not bench.wants("standard library"):
        return
    python = setup.python_with("tree-sitter==0.27.*")
    wheel.install(python, release=not bench.inputs.quick)
    ours = partial(clones, python.with_name("rted"))
    with tempfile.TemporaryDirectory(prefix="rted_pg-") as name:
        files = library_files()[:: 50 if bench.inputs.quick else 1]
        whole, tenth = copied(files, Path(name, "whole")), copied(files[::10], Path(name, "tenth"))
        lines = [sum(file.read_bytes().count(b"\n") for file in part) for part in (files[::10], files)]

        table = RatioTable(
            bench.report, "Finding clones, on all cores", "parsing alone", "rted clones", ["memory"]
        )
        with table.row(f"standard library, {lines[1]:,} lines"):
            parse = partial(timed, [python, "-m", "rted_bench.parse_baseline", whole])
            parsed, found = bench.in_turns(parse, partial(ours, whole))
            table.compare(parsed.seconds, found.seconds, at_most(2), megabytes(found.answer[1]))
            table.judge(found.answer[1] / 1e6, at_most(1000, " MB"))
        table = RatioTable(bench.report, "rted clones on ten times the code", "every tenth file", "all files")
        with table.row(f"{lines[0]:,} and {lines[1]:,} lines"):
            few, many = bench.in_turns(partial(ours, tenth), partial(ours, whole))
            table.compare(few.seconds, many.seconds, LINEAR)

        tools: dict[str, Callable[[], Timed[Findings]]] = {
            f"rted clones --similarity {share}": partial(ours, whole, f"--similarity={share}")
            for share in (1, 0.9, 0.8, 0.7)
        }
        if peer := bench.peers.get("jscpd"):
            tools |= {
                mode: partial(jscpd, [*peer.command, *flags], whole) for mode, flags in JSCPD_MODES.items()
            }
        recall(bench, whole, tools)


def library_files() -> list[Path]:
    """Those of the Python that runs the benchmark, less the few that are not UTF-8."""
    every = sorted(Path(sysconfig.get_path("stdlib")).rglob("*.py"))
    own = (file for file in every if "site-packages" not in file.parts)
    return [file for file in own if "\ufffd" not in file.read_text("utf-8", "replace")]


def copied(files: Sequence[Path], folder: Path) -> Path:
    """Under plain names, since jscpd passes over some files that are named as tests."""
    folder.mkdir()
    for number, file in enumerate(files):
        shutil.copy(file, folder / f"file_{number}.py")
    return folder


def timed(command: Sequence[str | Path]) -> Timed[tuple[bytes, int]]:
    """The whole process: its output, and its peak memory."""
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if process.returncode:
            raise PeerFailed(f"{command[0]} failed")
        output.seek(0)
        return Timed(seconds, (output.read(), usage.ru_maxrss * 1024))


def clones(command: Path, folder: Path, *options: str) -> Timed[Findings]:
    done = timed([command, "clones", "--json", *options, folder])
    groups = [
        [Place(member["path"], member["first_line"], member["last_line"]) for member in group["members"]]
        for group in json.loads(done.answer[0])
    ]
    return Timed(done.seconds, (groups, done.answer[1]))


def jscpd(command: Sequence[str], folder: Path) -> Timed[Findings]:
    with tempfile.TemporaryDirectory() as output:
        done = timed([*command, "--reporters=json", "--absolute", f"--output={output}", folder])
        pairs = json.loads(Path(output, "jscpd-report.json").read_bytes())["duplicates"]
    sides = [[pair["firstFile"], pair["secondFile"]] for pair in pairs]
    groups = [[Place(side["name"], side["start"], side["end"]) for side in both] for both in sides]
    return Timed(done.seconds, (groups, done.answer[1]))


def shows(group: list[Place], place: Place) -> bool:
    return any(member.shows(place) for member in group)


def recall(bench: Bench, folder: Path, tools: dict[str, Callable[[], Timed[Findings]]]) -> None:
    """A copy is found if one group shows half of its lines, and half of its original's."""
    planted = plant(folder, folder, bench.inputs.scaled(PLANTED, 5))
    title = f"Copies found of {len(planted) // 3} each, with other variables and edited statements"
    columns = ["tool", "1 edit", "2 edits", "3 edits", "time", "memory", "groups", "members of the largest"]
    table = Table(bench.report, title, columns)
    for name, tool in tools.items():
        with table.row(name):
            done = best_of(bench.rounds, tool)
            groups, memory = done.answer
            near = [group for group in groups if any("copy_" in place.file for place in group)]
            found = [
                each.edits
                for each in planted
                if any(shows(group, each.original) and shows(group, each.copy) for group in near)
            ]
            sizes = f"{len(groups):,}", f"{max(map(len, groups), default=0):,}"
            counts = (str(found.count(edits)) for edits in (1, 2, 3))
            table.add(*counts, milliseconds(done.seconds), megabytes(memory), *sizes)
