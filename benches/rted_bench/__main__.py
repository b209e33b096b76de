"""The command line: starts a throw-away server and runs the suites on it."""

import argparse
import os
import platform
import re
import tempfile
import time
from pathlib import Path

from toolkit import install, script, setup
from toolkit.cluster import Cluster

from . import peers, plots
from .bench import Bench
from .database import SERVER_SETTINGS, Database
from .inputs import Inputs
from .report import Report
from .suites import ON_REQUEST, SUITES
from .suites.backends import BACKENDS


def peer_argument(text: str) -> tuple[str, Path]:
    role, _, program = text.partition("=")
    if role not in peers.ROLES:
        raise argparse.ArgumentTypeError(f"the role must be one of {', '.join(peers.ROLES)}")
    if not (os.path.isfile(program) and os.access(program, os.X_OK)):
        raise argparse.ArgumentTypeError(f"{program!r} is not a program")
    return role, Path(program).resolve()


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/bench",
        description="Times rted_pg through SQL beside its peers, checks the answers, and prints Markdown.",
        epilog="suites:\n" + "\n".join(f"  {name:10}{suite.__doc__}" for name, suite in SUITES.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help="what to run; default: all but paper and large")
    add("--data", type=Path, metavar="DIR", help="folder of .bracket and .jsonl files; default: generated")
    add("--only", default="", metavar="REGEX", help="run only the rows whose input name matches")
    add("--peer", type=peer_argument, action="append", default=[], metavar="ROLE=PATH", help="a further peer")
    add("--simd", default="auto", choices=BACKENDS, help="the value of rted_pg.simd; default: auto")
    add("--reuse-peers", action="store_true", help="take peers' times and answers from earlier runs")
    add("--plots", type=Path, metavar="DIR", help="draw PNG files into this folder")
    add("--rounds", type=int, default=7, metavar="N", help="rounds for each ratio at most; default: 7")
    add("--cache", type=Path, default=setup.CACHE / "bench", metavar="DIR", help="default: %(default)s")
    add("--quick", action="store_true", help="tiny inputs: checks the answers, and judges no target")
    arguments = parser.parse_intermixed_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"no such suite: {', '.join(sorted(unknown))}")
    if arguments.data and not any(arguments.data.glob("*.bracket")):
        parser.error(f"{arguments.data} holds no .bracket file")
    try:
        arguments.only = re.compile(arguments.only)
    except re.error as error:
        parser.error(f"--only: {error}")
    return arguments


def describe_machine(db: Database) -> str:
    models = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    version = db.value("SHOW server_version").split()[0]
    is_default = db.value("SHOW rted_pg.simd") == "auto"
    backend = f"{db.backend()}, {'the default' if is_default else 'as --simd asked'}"
    cpu = models[0] if models else platform.machine()
    return f"{cpu}, {os.cpu_count()} cores; PostgreSQL {version}; back end {backend}."


def main() -> int:
    arguments = parse_arguments()
    pg_config = setup.postgres()
    library = install.library_for(pg_config, release=True)
    inputs = Inputs(arguments.data and arguments.data.resolve(), arguments.cache.resolve(), arguments.quick)
    programs = peers.gather(dict(arguments.peer), inputs.folder, arguments.reuse_peers)
    report = Report(judges=not arguments.quick)
    if arguments.reuse_peers:
        report.notes.append("Peers' times may come from earlier runs.")
    if arguments.plots:
        arguments.plots.mkdir(parents=True, exist_ok=True)

    settings = {**SERVER_SETTINGS, "rted_pg.simd": arguments.simd}
    with (
        tempfile.TemporaryDirectory(prefix="rted_pg-") as folder,
        Cluster(install.stage(pg_config, library, Path(folder)), settings) as cluster,
    ):
        db = Database(cluster.conninfo())
        rounds = 1 if arguments.quick else arguments.rounds
        bench = Bench(db, inputs, programs, report, arguments.only, arguments.plots, rounds)
        print(describe_machine(db))
        for name in arguments.suites or [name for name in SUITES if name not in ON_REQUEST]:
            start = time.monotonic()
            SUITES[name].run(bench)
            script.say(f"Ran {name} in {time.monotonic() - start:.0f} s")
    if bench.plots and bench.speedups:
        plots.speedups(bench.plots / "speedups.png", bench.speedups)
    return report.finish()


script.run(main)
