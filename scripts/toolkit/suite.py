"""Runs every test: the core's, the Python package's, `cargo pgrx test`, the SQL tests and the
whole-server tests."""

import argparse
import contextlib
import getpass
import os
import re
import shutil
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from . import install, released, script, setup, wheel
from .cluster import SERVER_USER, Cluster, client_environment
from .install import ROOT, major_of, pg_setting
from .script import say

PYTEST, MYPY = "pytest==9.2.0", "mypy==2.5.0"
# The wheel's adapters are for these.
DRIVERS = ("psycopg[binary]==3.3.10", "sqlalchemy==2.*")
PYTHON_PACKAGES = (*DRIVERS, PYTEST, "pytest-xdist==3.9.0", "jsonpatch==1.33", "numpy")
# What the drop-ins stand in for, and what the manual's examples use.
WHEEL_PEERS = ("apted==1.0.3", "zss==1.2.0", "scipy", "matplotlib", "types-tqdm")
NODE_POSTGRES = "pg@8.23.1"

# Tests by outcome: passed, failed or skipped.
Tally = Counter[str]


def run(command: Sequence[str | Path], environment: Mapping[str, str], outcomes: Mapping[str, str]) -> Tally:
    """Shows a runner's output, and counts each outcome by its pattern.

    A match counts for the number that it captures, or else for one.
    """
    tally = Tally()
    with subprocess.Popen(
        command, cwd=ROOT, env=environment, stdout=subprocess.PIPE, text=True, errors="replace"
    ) as runner:
        try:
            for line in runner.stdout or ():
                print(line, end="", flush=True)
                for outcome, pattern in outcomes.items():
                    for match in re.finditer(pattern, line):
                        tally[outcome] += int(match[1]) if match.lastindex else 1
        except BaseException:
            runner.terminate()
            raise
    # A runner that crashes, cannot compile or finds no test reports no failure of its own.
    if not tally["failed"] and (runner.returncode or not tally["passed"]):
        tally["failed"] = 1
    return tally


def run_cargo(arguments: Sequence[str | Path], pg_config: Path) -> Tally:
    words = {"passed": "passed", "failed": "failed", "skipped": "ignored"}
    outcomes = {outcome: rf"^test result: .*?(\d+) {word}" for outcome, word in words.items()}
    environment = {"USER": getpass.getuser(), **install.cargo_environment(pg_config)}
    return run(["cargo", *arguments], environment, outcomes)


def run_pytest(python: Path, folder: Path, environment: Mapping[str, str], *options: str) -> Tally:
    words = {"passed": "passed", "failed": "(?:failed|error)", "skipped": "skipped"}
    outcomes = {outcome: rf"(\d+) {word}(?=.* in [\d.]+s.*=$)" for outcome, word in words.items()}
    command: list[str | Path] = [python, "-m", "pytest", "--color=no", "--durations=10", *options, folder]
    return run(command, environment, outcomes)


def core_tests(pg_config: Path) -> Tally:
    return run_cargo(["test", "--package", "rted", "--no-fail-fast"], pg_config)


def python_tests(_pg_config: Path) -> Tally:
    python = setup.python_with(PYTEST, MYPY, *DRIVERS, *WHEEL_PEERS, fresh=True)
    wheel.install(python, release=False)
    return run_pytest(python, wheel.SOURCE / "tests", os.environ)


@contextlib.contextmanager
def installed_copy_set_aside(folders: Sequence[Path], *, needs_root: bool) -> Iterator[None]:
    """`cargo pgrx test` installs a test build into PostgreSQL itself. This undoes that."""

    def change(*command: str | Path) -> None:
        if needs_root:
            setup.as_root(*command)
        else:
            subprocess.run(command, check=True)

    def installed() -> list[Path]:
        return [file for folder in folders for file in folder.glob("rted_pg*")]

    aside = {file: file.with_name(f"aside-{file.name}") for file in installed()}
    for file, hidden in aside.items():
        change("mv", file, hidden)
    try:
        yield
    finally:
        change("rm", "-f", *installed())
        for file, hidden in aside.items():
            change("mv", hidden, file)


def pgrx_tests(pg_config: Path) -> Tally:
    setup.cargo_pgrx()
    folders = [
        Path(pg_setting(pg_config, "--pkglibdir")),
        Path(pg_setting(pg_config, "--sharedir"), "extension"),
    ]
    needs_root = not all(os.access(folder, os.W_OK) for folder in folders)
    command = ["pgrx", "test", f"pg{major_of(pg_config)}", "--package", "rted_pg"]
    if SERVER_USER or needs_root:
        # With --runas, pgrx installs the extension and starts the server through sudo.
        setup.program("sudo")
        command += ["--runas", SERVER_USER or getpass.getuser()]
    with (
        tempfile.TemporaryDirectory(prefix="rted_pg-") as data,
        installed_copy_set_aside(folders, needs_root=needs_root),
    ):
        if SERVER_USER:
            shutil.chown(data, SERVER_USER)
        return run_cargo([*command, "--pgdata", data], pg_config)


def regress_tests(pg_config: Path) -> Tally:
    folder = ROOT / "tests/regress"
    results = install.target_dir() / f"regress/pg{major_of(pg_config)}"
    results.mkdir(parents=True, exist_ok=True)
    pg_regress = Path(pg_setting(pg_config, "--pgxs")).parents[1] / "test/regress/pg_regress"
    library = install.library_for(pg_config, release=False)
    tally = Tally()
    with install.staged(pg_config, library) as bin_dir, Cluster(bin_dir) as cluster:
        command: list[str | Path] = [pg_regress, f"--bindir={bin_dir}", "--load-extension=rted_pg"]
        command += [f"--host={cluster.folder}", "--port=5432", "--user=postgres"]
        command += [f"--inputdir={folder}", f"--outputdir={results}"]
        # PostgreSQL 16 changed how pg_regress words its results.
        outcomes = {"passed": r"^ok |\.\.\. ok", "failed": r"^not ok |\.\.\. FAILED"}
        # One run for each file gives each a fresh database.
        for test in sorted(folder.glob("sql/*.sql")):
            tally += run([*command, test.stem], client_environment(), outcomes)
            if (differences := results / "regression.diffs").exists():
                print(differences.read_text(errors="replace"), flush=True)
    return tally


def install_other_drivers() -> None:
    """Those whose languages are here. The tests of the rest are skipped."""
    if shutil.which("javac") and shutil.which("apt-get"):
        setup.apt_install("libpostgresql-jdbc-java")
    if shutil.which("npm"):
        options = ["--silent", "--ignore-scripts", "--no-audit", f"--prefix={install.target_dir() / 'node'}"]
        subprocess.run(["npm", "install", *options, NODE_POSTGRES], check=True)


def server_tests(pg_config: Path) -> Tally:
    python = setup.python_with(*PYTHON_PACKAGES)
    wheel.install(python, release=False)
    install_other_drivers()
    setup.program("dot", "graphviz")
    setup.program("make")
    library = install.library_for(pg_config, release=False)
    environment = {**client_environment(), "PG_CONFIG": str(pg_config), "RTED_PG_LIBRARY": str(library)}
    released.build_missing(pg_config)
    # pg_upgrade starts from the oldest major that has been tested in this checkout.
    for major in range(setup.MAJORS[0], major_of(pg_config)):
        if install.built_library(major, release=False).exists() and (old := setup.find_postgres(major)):
            environment["OLD_PG_CONFIG"] = str(old)
            environment["OLD_RTED_PG_LIBRARY"] = str(install.build(old, release=False))
            break
    # Each process has a server of its own, and the largest inputs take some GB in each.
    in_parallel = ["--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile"]
    return run_pytest(python, ROOT / "tests/server", environment, *in_parallel)


PARTS = {
    "core": core_tests,
    "python": python_tests,
    "pgrx": pgrx_tests,
    "regress": regress_tests,
    "server": server_tests,
}


def summary(tally: Tally) -> str:
    return ", ".join(f"{tally[outcome]} {outcome}" for outcome in ("passed", "failed", "skipped"))


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/test", description=__doc__)
    add = parser.add_argument
    add("major", nargs="?", type=int, choices=setup.MAJORS, help="default: the PostgreSQL that is installed")
    add("--only", action="append", choices=PARTS, help="run this part alone; may be repeated")
    arguments = parser.parse_args()
    pg_config = setup.postgres(arguments.major)
    tallies = {}
    for name in arguments.only or PARTS:
        say(f"Running the {name} tests on PostgreSQL {major_of(pg_config)}")
        tallies[name] = PARTS[name](pg_config)
    print()
    for name, tally in tallies.items():
        print(f"{name:8} {'FAILED' if tally['failed'] else 'ok':7}({summary(tally)})")
    if not (ROOT.parent / "shared/data").is_dir():
        print("There is no ../shared/data, so the tests on public data sets were skipped.")
    total = sum(tallies.values(), Tally())
    print(summary(total))
    return 1 if total["failed"] else 0


if __name__ == "__main__":
    script.run(main)
