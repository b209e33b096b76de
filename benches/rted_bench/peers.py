"""Other implementations, run as programs that speak the protocol in benches/README.md."""

import hashlib
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from toolkit import setup
from toolkit.install import ROOT, target_dir
from toolkit.script import say

from .timing import Timed

ROLES = {
    "yardstick": "yardstick",
    "x-ted": "x-ted",
    "apted-crate": "apted crate",
    "cpp-apted": "C++ APTED",
    "topdiff": "TopDiff",
    "tjoin": "TJoin",
    "unordered": "plain recurrence",
    "jscpd": "jscpd",
}
Pair = tuple[int, int]


class PeerFailed(Exception):
    pass


@dataclass(frozen=True)
class Peer:
    name: str
    command: tuple[str, ...]
    # Each result is saved here, and read back in place of a run only if `reuse` is set.
    results: Path
    reuse: bool

    def pairs(self, file: Path, *costs: int) -> Timed[list[int]]:
        return self.numbers("pairs", file, *costs)

    def within(self, file: Path, k: int) -> Timed[list[int]]:
        return self.numbers("within", file, k)

    def join(self, file: Path, k: int) -> Timed[set[Pair]]:
        return self.matches("join", file, k)

    def similar(self, file: Path, share: float) -> Timed[set[Pair]]:
        return self.matches("similar", file, share)

    def matches(self, verb: str, file: Path, bound: float) -> Timed[set[Pair]]:
        run = self.numbers(verb, file, bound)
        return Timed(run.seconds, set(zip(run.answer[0::3], run.answer[1::3], strict=True)))

    def distances(self, pairs: Iterable[tuple[str, str]]) -> list[int]:
        """Answers alone, for checking."""
        with tempfile.NamedTemporaryFile("w", encoding="utf-8", newline="\n") as file:
            file.writelines(f"{a}\n{b}\n" for a, b in pairs)
            file.flush()
            return self.run_once([*self.command, "pairs", file.name]).answer

    def numbers(self, verb: str, file: Path, *arguments: float) -> Timed[list[int]]:
        command = [*self.command, verb, str(file), *map(str, arguments)]
        saved = self.results / f"peer-{hashlib.sha256(repr(command).encode()).hexdigest()[:16]}.json"
        if self.reuse and saved.exists():
            return Timed(*json.loads(saved.read_text()))
        run = self.run_once(command)
        saved.write_text(json.dumps([run.seconds, run.answer]))
        return run

    def run_once(self, command: list[str]) -> Timed[list[int]]:
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            raise PeerFailed(f"{self.name} exited with status {done.returncode}: {done.stderr[-200:]}")
        try:
            return Timed(float(done.stderr.split()[-1]), [int(word) for word in done.stdout.split()])
        except (IndexError, ValueError) as error:
            raise PeerFailed(f"{self.name} does not follow the protocol: {error}") from error


def build_apted_crate() -> Path:
    say("Building the apted crate")
    target = target_dir() / "apted_peer"
    command = ["cargo", "build", "--quiet", "--release", "--locked", "--target-dir", str(target)]
    subprocess.run(command, cwd=ROOT / "benches/apted_peer", check=True)
    return target / "release/apted_peer"


def build_baseline(role: str) -> Path:
    source, program = ROOT / f"benches/{role}.cc", target_dir() / f"baselines/{role}"
    if not program.exists() or program.stat().st_mtime < source.stat().st_mtime:
        setup.program("c++", "g++")
        say(f"Building {source.name}")
        program.parent.mkdir(parents=True, exist_ok=True)
        subprocess.run(["c++", "-O3", "-std=c++17", source, "-o", program], check=True)
    return program


def gather(programs: dict[str, Path], results: Path, reuse: bool) -> dict[str, Peer]:
    """The given programs, and the peers that are always there, by role."""
    commands: dict[str, tuple[str, ...]] = {role: (str(program),) for role, program in programs.items()}
    commands.setdefault("x-ted", (sys.executable, "-m", "rted_bench.python_peer", "x-ted"))
    for role in {"yardstick", "unordered"} - commands.keys():
        commands[role] = (str(build_baseline(role)),)
    if "apted-crate" not in commands:
        commands["apted-crate"] = (str(build_apted_crate()),)
    return {role: Peer(ROLES[role], commands[role], results, reuse) for role in ROLES if role in commands}
