"""Builds the extension, starts a throw-away PostgreSQL, and finds near-duplicate trees in a file."""

import argparse
import io
import signal
import subprocess
import sys
from pathlib import Path

from . import findings, install, script, setup
from .cluster import Cluster, client_environment
from .decoding import decode
from .records import FORMATS, format_of
from .script import Failure, say

SETTINGS = {"shared_buffers": "256MB", "work_mem": "256MB"}
USUAL_SIMILARITY = 0.8
COPY_ESCAPES = str.maketrans({"\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r"})

SCHEMA = """
CREATE EXTENSION rted_pg;
CREATE UNLOGGED TABLE trees (id serial PRIMARY KEY, name text NOT NULL, t tree NOT NULL, doc jsonb);
"""

LOAD_PLANS = """
DO $$
DECLARE
    view regclass;
    name text;
    plan json;
BEGIN
    FOR view, name IN SELECT oid, relname FROM pg_class WHERE relkind = 'v' ORDER BY relname LOOP
        EXECUTE format('EXPLAIN (FORMAT json, COSTS off) TABLE %s', view) INTO plan;
        INSERT INTO trees (name, t, doc) VALUES (name, plan -> 0 -> 'Plan', plan -> 0 -> 'Plan');
    END LOOP;
END $$;
"""

LOAD_RECORDS = """
CREATE TEMPORARY TABLE records (number serial, line integer, source text);
COPY records (line, source) FROM STDIN;
{rows}\\.
DO $$
DECLARE
    line integer;
    source text;
    detail text;
    hint text;
BEGIN
    FOR line, source IN SELECT r.line, r.source FROM records r ORDER BY number LOOP
        INSERT INTO trees (name, t) VALUES ('line ' || line, {reader});
    END LOOP;
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
    RAISE 'bad record at line %: %', line, concat_ws(e'\\n', SQLERRM, nullif(detail, ''), nullif(hint, ''));
END $$;
"""

# JEDI takes documents. If any record is not one, all are compared as unordered trees.
LOAD_DOCUMENTS = """
DO $$
BEGIN
    IF to_regclass('pg_temp.records') IS NOT NULL THEN
        UPDATE trees SET doc = source::jsonb FROM records WHERE number = id;
    END IF;
EXCEPTION WHEN data_exception OR program_limit_exceeded OR statement_too_complex THEN
END $$;
"""


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/demo", description=__doc__)
    add = parser.add_argument
    add("file", nargs="?", type=Path, metavar="FILE", help="default: the plans of PostgreSQL's system views")
    add("k", nargs="?", type=int, default=5, metavar="K", help="most edits between a pair (default: 5)")
    add(
        "--similarity",
        type=float,
        metavar="S",
        help="how alike a group's trees are, from 0 to 1 (default: 0.8)",
    )
    add("--unordered", action="store_true", help="let siblings be in any order; for JSON, use JEDI")
    add("--format", choices=FORMATS, help="default: by FILE's extension, or else bracket notation or JSON")
    add("--encoding", help="default: what FILE marks or declares, or else UTF-8, or else Windows-1252")
    add("--psql", action="store_true", help="stay at a psql prompt with the data loaded")
    arguments = parser.parse_intermixed_args()
    if not 0 <= arguments.k < 2**31 - 1:
        parser.error("K must be a number of edits, from 0 up")
    if arguments.similarity is not None and not 0 <= arguments.similarity <= 1:
        parser.error("S must be a share, from 0 to 1")
    return arguments


def load_script(file: Path, format_name: str | None, encoding: str | None) -> str:
    form = FORMATS[format_name or format_of(file.suffix)]
    records = form.records(decode(file.read_bytes(), encoding))
    rows = "".join(f"{line}\t{source.translate(COPY_ESCAPES)}\n" for line, source in records)
    if not rows:
        raise Failure(f"{file} holds no trees")
    return LOAD_RECORDS.format(rows=rows, reader=form.reader)


def show_findings(cluster: Cluster, arguments: argparse.Namespace) -> None:
    measure = findings.measure_for(cluster, arguments.unordered)
    findings.show_pairs(cluster, measure, arguments.k)
    similarity = USUAL_SIMILARITY if arguments.similarity is None else arguments.similarity
    findings.show_groups(cluster, measure, similarity, counts_pairs=arguments.similarity is not None)
    findings.show_difference(cluster, measure)


def prompt(cluster: Cluster) -> int:
    print("\nThe tables are trees (id, name, t), pairs (a, b) and groups (id, number).")
    print("\\q removes the server.\n", flush=True)
    # At the prompt, Ctrl-C is psql's: it cancels a query.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call([cluster.bin_dir / "psql", cluster.conninfo()], env=client_environment())


def main() -> int:
    # A label may hold characters that the terminal's encoding lacks.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = parse_arguments()
    # The file comes first, so that a mistyped name does not wait for the build.
    load = load_script(arguments.file, arguments.format, arguments.encoding) if arguments.file else LOAD_PLANS
    pg_config = setup.postgres()
    library = install.library_for(pg_config, release=True)
    say(f"Starting a throw-away PostgreSQL {install.major_of(pg_config)}")
    with install.staged(pg_config, library) as bin_dir, Cluster(bin_dir, SETTINGS) as cluster:
        say(f"Loading {arguments.file or 'the query plans of the system views'}")
        cluster.psql(f"{SCHEMA}{load}{LOAD_DOCUMENTS * arguments.unordered}ANALYZE trees;")
        show_findings(cluster, arguments)
        return prompt(cluster) if arguments.psql else 0


if __name__ == "__main__":
    script.run(main)
