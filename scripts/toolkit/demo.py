"""Builds the extension, starts a throw-away PostgreSQL, and finds near-duplicate trees in a file."""

import argparse
import io
import signal
import subprocess
import sys
from pathlib import Path

from . import findings, install, script, setup
from .cluster import Cluster, client_environment
from .records import FORMATS, format_of, read_text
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
    plan jsonb;
BEGIN
    FOR view, name IN SELECT oid, relname FROM pg_class WHERE relkind = 'v' ORDER BY relname LOOP
        EXECUTE format('EXPLAIN (FORMAT json, COSTS off) TABLE %s', view) INTO plan;
        INSERT INTO trees (name, t) VALUES (name, tree_from_plan(plan));
    END LOOP;
END $$;
"""

# A piece is read whole if it can be, and else in its parts. The first part's fault may be that of a wrong cut,
# so the piece's is reported.
LOAD_RECORDS = """
CREATE TEMPORARY TABLE texts (piece integer, part integer, line integer, source text, PRIMARY KEY (piece, part));
COPY texts FROM STDIN;
{rows}\\.
CREATE TEMPORARY TABLE records (number serial, name text, source text, t tree);
CREATE FUNCTION pg_temp.load(name text, source text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    detail text;
    hint text;
    context text;
BEGIN
    INSERT INTO records (name, source, t) SELECT name, {kept}, {reader};
    RETURN NULL;
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT, context = PG_EXCEPTION_CONTEXT;
    RETURN concat_ws(e'\\n', format('bad record at %s: %s', name, SQLERRM), nullif(detail, ''),
                     substring(context FROM '(?n)^JSON data.*'), nullif(hint, ''));
END $$;
DO $$
DECLARE
    whole texts;
    one texts;
    fault text;
    part_fault text;
BEGIN
    FOR whole IN SELECT * FROM texts WHERE part = 0 ORDER BY piece LOOP
        fault := pg_temp.load('line ' || whole.line, whole.source);
        CONTINUE WHEN fault IS NULL;
        FOR one IN SELECT * FROM texts WHERE piece = whole.piece AND part > 0 ORDER BY part LOOP
            part_fault := pg_temp.load('line ' || one.line, one.source);
            EXIT WHEN part_fault IS NOT NULL AND one.part = 1;
            fault := part_fault;
            EXIT WHEN fault IS NOT NULL;
        END LOOP;
        IF fault IS NOT NULL THEN
            RAISE '%', fault;
        END IF;
    END LOOP;
END $$;
"""

# A NEXUS file is one record of many trees.
NAME_TREES = "UPDATE records SET name = 'tree ' || number;"

# The items of a file's only array are read one by one, since they may be in node form.
TAKE_ITEMS = """
DO $$
DECLARE
    items json;
    fault text;
BEGIN
    DELETE FROM records WHERE (SELECT count(*) FROM records) = 1 AND source ^@ '[' RETURNING source INTO items;
    FOR fault IN SELECT pg_temp.load('item ' || place, item::text)
                 FROM json_array_elements(items) WITH ORDINALITY AS each (item, place) LOOP
        IF fault IS NOT NULL THEN
            RAISE '%', fault;
        END IF;
    END LOOP;
END $$;
"""

TAKE_CHILDREN = """
WITH parents AS (DELETE FROM records WHERE {parents} RETURNING *)
INSERT INTO records (name, t)
SELECT format('%s, child %s', name, row_number() OVER (PARTITION BY number ORDER BY node)), tree_subtree(t, node)
FROM parents, tree_nodes(t) WHERE depth = 2 AND {children} ORDER BY number, node;
"""
ONLY_ARRAY = "(SELECT count(*) FROM records) = 1 AND t::text ^@ '{[]'"

KEEP_RECORDS = "INSERT INTO trees (name, t) SELECT name, t FROM records ORDER BY number;"

# JEDI takes documents. If any record is not one, all are compared as unordered trees.
LOAD_DOCUMENTS = """
DO $$
BEGIN
    UPDATE trees SET doc = source::jsonb
    FROM (SELECT source, row_number() OVER (ORDER BY number) AS place FROM records) sources WHERE place = id;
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
        help="how alike a group's trees are, from 0 to 1 on the scale max (default: 0.8)",
    )
    add("--unordered", action="store_true", help="let siblings be in any order; for JSON, use JEDI")
    add("--format", choices=FORMATS, help="default: by FILE's extension, or else bracket notation or JSON")
    add("--children", action="store_true", help="compare the root's children, as for an XML dump of records")
    add("--encoding", help="FILE's encoding, such as utf-16, cp1252 or shift_jis (default: UTF-8)")
    add("--psql", action="store_true", help="stay at a psql prompt with the data loaded")
    arguments = parser.parse_intermixed_args()
    if not 0 <= arguments.k < 2**31 - 1:
        parser.error("K must be a number of edits, from 0 up")
    if arguments.similarity is not None and not 0 <= arguments.similarity <= 1:
        parser.error("S must be a share, from 0 to 1")
    return arguments


def load_script(file: Path, format_name: str | None, encoding: str | None, *, children: bool = False) -> str:
    text = read_text(file, encoding)
    name = format_of(file, format_name, text)
    form = FORMATS[name]
    rows = "".join(
        f"{number}\t{place}\t{each.line}\t{each.text.translate(COPY_ESCAPES)}\n"
        for number, piece in enumerate(form.pieces(text))
        for place, each in enumerate([piece, *form.parts(piece)])
    )
    # A NEXUS file would be kept once for each of its trees.
    kept = "NULL" if name == "nexus" else "source"
    steps = [LOAD_RECORDS.format(rows=rows, reader=form.reader, kept=kept)]
    if name == "nexus":
        steps.append(NAME_TREES)
    if children:
        # The root's attributes are no records.
        wanted = "NOT label ^@ '@'" if name in ("xml", "html") else "true"
        steps.append(TAKE_CHILDREN.format(parents="tree_size(t) > 1", children=wanted))
    elif name == "json5":
        steps.append(TAKE_CHILDREN.format(parents=ONLY_ARRAY, children="true"))
    elif name == "json":
        steps.append(TAKE_ITEMS)
    return "".join([*steps, KEEP_RECORDS])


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
    load = LOAD_PLANS
    if arguments.file:
        load = load_script(arguments.file, arguments.format, arguments.encoding, children=arguments.children)
        load += LOAD_DOCUMENTS * arguments.unordered
    pg_config = setup.postgres()
    library = install.library_for(pg_config, release=True)
    say(f"Starting a throw-away PostgreSQL {install.major_of(pg_config)}")
    with install.staged(pg_config, library) as bin_dir, Cluster(bin_dir, SETTINGS) as cluster:
        say(f"Loading {arguments.file or 'the query plans of the system views'}")
        cluster.psql(f"{SCHEMA}{load}ANALYZE trees;")
        count = int(cluster.psql("SELECT count(*) FROM trees"))
        if count == 0:
            raise Failure(f"{arguments.file} holds no trees")
        if count == 1 and not arguments.children:
            say("The file is one tree. If its root only holds the records, add --children")
        show_findings(cluster, arguments)
        return prompt(cluster) if arguments.psql else 0


if __name__ == "__main__":
    script.run(main)
