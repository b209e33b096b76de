"""Builds the extension, starts a throw-away PostgreSQL, and finds the pairs of trees within K edits."""

import argparse
import signal
import subprocess
from pathlib import Path

from . import install, script, setup
from .cluster import Cluster, client_environment
from .decoding import decode
from .records import FORMATS, format_of
from .script import Failure, say

SETTINGS = {"shared_buffers": "256MB", "work_mem": "256MB"}
COPY_ESCAPES = str.maketrans({"\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r"})

SCHEMA = """
CREATE EXTENSION rted_pg;
CREATE UNLOGGED TABLE trees (id serial PRIMARY KEY, name text NOT NULL, t tree NOT NULL);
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
        INSERT INTO trees (name, t) VALUES (name, plan -> 0 -> 'Plan');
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

# `auto` takes the widest instructions, and the setting refuses those that the CPU lacks.
BACK_END = """
LOAD 'rted_pg';
CREATE FUNCTION pg_temp.accepts(name text) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    RETURN set_config('rted_pg.simd', name, true) IS NOT NULL;
EXCEPTION WHEN invalid_parameter_value THEN
    RETURN false;
END $$;
SELECT name FROM unnest('{avx512, avx2, baseline}'::text[]) name WHERE pg_temp.accepts(name) LIMIT 1;
"""

JOIN = "SELECT a.id AS a, b.id AS b FROM trees a JOIN trees b ON a.id < b.id AND ted_within(a.t, b.t, {k})"

TIMED_JOIN = """
SELECT clock_timestamp() AS start \\gset
CREATE UNLOGGED TABLE pairs AS {join};
SELECT extract(epoch FROM clock_timestamp() - :'start') * 1000;
ANALYZE pairs;
"""

CLOSEST = r"""
SELECT distance, a.name AS a, b.name AS b, tree_size(a.t) AS nodes,
       regexp_replace(left(a.t::text, 32), '[[:cntrl:]]', ' ', 'g') AS "a starts with"
FROM (SELECT pairs.*, tree_edit_distance_less_equal(a.t, b.t, {k}) AS distance
      FROM pairs JOIN trees a ON a.id = pairs.a JOIN trees b ON b.id = pairs.b
      ORDER BY distance, pairs.a, pairs.b LIMIT 5) closest
JOIN trees a ON a.id = closest.a JOIN trees b ON b.id = closest.b
ORDER BY distance, a.id, b.id;
"""


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/demo", description=__doc__)
    add = parser.add_argument
    add("file", nargs="?", type=Path, metavar="FILE", help="default: the plans of PostgreSQL's system views")
    add("k", nargs="?", type=int, default=5, metavar="K", help="most edits between a pair (default: 5)")
    add("--format", choices=FORMATS, help="default: by FILE's extension, or else bracket notation or JSON")
    add("--encoding", help="default: what FILE marks or declares, or else UTF-8, or else Windows-1252")
    add("--psql", action="store_true", help="stay at a psql prompt with the data loaded")
    arguments = parser.parse_intermixed_args()
    if not 0 <= arguments.k < 2**31 - 1:
        parser.error("K must be a number of edits, from 0 up")
    return arguments


def load_script(file: Path, format_name: str | None, encoding: str | None) -> str:
    form = FORMATS[format_name or format_of(file.suffix)]
    records = form.records(decode(file.read_bytes(), encoding))
    rows = "".join(f"{line}\t{source.translate(COPY_ESCAPES)}\n" for line, source in records)
    if not rows:
        raise Failure(f"{file} holds no trees")
    return LOAD_RECORDS.format(rows=rows, reader=form.reader)


def show_join(cluster: Cluster, k: int) -> None:
    sizes = cluster.psql("SELECT count(*), sum(tree_size(t)) FROM trees")
    trees, nodes = map(int, sizes.split("|"))
    join = JOIN.format(k=k)
    plan = "TedJoin" if "TedJoin" in cluster.psql(f"EXPLAIN {join}") else "nested loop"
    print(f"\nTrees:    {trees:,} ({nodes:,} nodes)")
    print(f"Query:    {join}")
    print(f"Plan:     {plan}")
    print(f"Back end: {cluster.psql(BACK_END)}", flush=True)
    milliseconds = float(cluster.psql(TIMED_JOIN.format(join=join)))
    pairs = int(cluster.psql("SELECT count(*) FROM pairs"))
    print(f"Result:   {pairs:,} pair{'s' * (pairs != 1)} within {k} edit{'s' * (k != 1)}")
    print(f"Time:     {milliseconds:,.1f} ms", flush=True)
    if pairs:
        print("\nThe closest:\n")
        print(cluster.psql(CLOSEST.format(k=k), "--pset=footer=off"), flush=True)


def prompt(cluster: Cluster) -> int:
    print("\nThe tables are trees (id, name, t) and pairs (a, b). \\q removes the server.\n", flush=True)
    # At the prompt, Ctrl-C is psql's: it cancels a query.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call([cluster.bin_dir / "psql", cluster.conninfo()], env=client_environment())


def main() -> int:
    arguments = parse_arguments()
    # The file comes first, so that a mistyped name does not wait for the build.
    load = load_script(arguments.file, arguments.format, arguments.encoding) if arguments.file else LOAD_PLANS
    pg_config = setup.postgres()
    library = install.library_for(pg_config, release=True)
    say(f"Starting a throw-away PostgreSQL {install.major_of(pg_config)}")
    with install.staged(pg_config, library) as bin_dir, Cluster(bin_dir, SETTINGS) as cluster:
        say(f"Loading {arguments.file or 'the query plans of the system views'}")
        cluster.psql(f"{SCHEMA}{load}ANALYZE trees;")
        show_join(cluster, arguments.k)
        return prompt(cluster) if arguments.psql else 0


if __name__ == "__main__":
    script.run(main)
