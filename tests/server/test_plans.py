"""A plan in the text format, however it is framed, is the tree of the same plan in JSON."""

import csv
import io
import json
import textwrap

import psycopg
import pytest
from psycopg import errors

SCHEMA = '''
    CREATE TABLE loans (id integer PRIMARY KEY, due integer, note text);
    INSERT INTO loans SELECT id, id % 50, 'n' || id FROM generate_series(1, 3000) id;
    CREATE INDEX ON loans (due);
    CREATE TABLE parts (id integer, due integer) PARTITION BY RANGE (id);
    CREATE TABLE parts_low PARTITION OF parts FOR VALUES FROM (0) TO (1500);
    CREATE TABLE parts_high PARTITION OF parts DEFAULT;
    INSERT INTO parts SELECT id, due FROM loans;
    CREATE INDEX ON parts (due);
    CREATE SCHEMA "a. on b";
    CREATE TABLE "a. on b"."Odd ""x"" (cost=1) it's é" AS TABLE loans;
    CREATE INDEX """ using. " ON "a. on b"."Odd ""x"" (cost=1) it's é" (id);
    CREATE TABLE "two\n  ->  Lines" (id integer);
    ANALYZE'''
ODD = '''"a. on b"."Odd ""x"" (cost=1) it's é"'''
PARALLEL = "SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; SET min_parallel_table_scan_size = 0"
NESTED = f"""
    WITH RECURSIVE "r's" (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM "r's" WHERE n < (SELECT min(id) FROM loans))
    SELECT (SELECT max(due) FROM {ODD} "on" WHERE id = n) FROM "r's" LEFT JOIN parts ON id = n
    WHERE n NOT IN (SELECT due FROM loans TABLESAMPLE bernoulli (1)) ORDER BY 1"""
# Settings, and a query.
QUERIES = [
    ("", NESTED),
    ("", "SELECT FROM loans a WHERE EXISTS (SELECT FROM parts WHERE due = a.id)"),
    ("", "SELECT FROM parts_low a WHERE NOT EXISTS (SELECT FROM loans WHERE due = a.id)"),
    ("SET enable_hashjoin = off", "SELECT FROM loans a FULL JOIN parts b USING (id)"),
    (
        "SET enable_hashjoin = off; SET enable_mergejoin = off",
        "SELECT FROM parts JOIN loans ON loans.id = parts.due",
    ),
    ("SET enable_seqscan = off", "SELECT FROM loans WHERE id = 1 OR due = 2 FOR UPDATE"),
    ("", "SELECT due FROM parts ORDER BY due DESC, id LIMIT 3"),
    ("", "SELECT due, id, count(*) FROM loans GROUP BY GROUPING SETS (due, id, ())"),
    ("", "SELECT rank() OVER (ORDER BY due), generate_series(1, 2) FROM (SELECT DISTINCT due FROM loans) d"),
    ("", "SELECT id FROM loans EXCEPT ALL SELECT due FROM parts INTERSECT VALUES (1), (2)"),
    (
        "SET enable_hashagg = off",
        "SELECT due FROM loans GROUP BY 1 EXCEPT SELECT max(id) FROM parts GROUP BY due",
    ),
    ("", "SELECT FROM loans a, loans b WHERE a.ctid = '(0,1)' AND b.ctid < '(1,1)'"),
    ("", "SELECT FROM generate_series(1, 2) g, jsonb_each('{}')"),
    ("", "SELECT FROM xmltable('/a' PASSING '<a/>' COLUMNS n integer) x"),
    (PARALLEL, "SELECT a.due, count(*) FROM parts a JOIN parts b USING (id) GROUP BY 1 ORDER BY 1"),
    ("", "INSERT INTO loans SELECT id FROM parts_low ON CONFLICT (id) DO UPDATE SET due = 1"),
    ("", "WITH gone AS (DELETE FROM parts WHERE due = 3 RETURNING id) UPDATE parts SET due = 4 WHERE id < 0"),
    ("", "MERGE INTO loans USING parts ON parts.id = -loans.id WHEN MATCHED THEN DELETE"),
    ("", 'SELECT FROM "two\n  ->  Lines" "and\nmore" ORDER BY id'),
    ("", "SELECT FROM loans WHERE note = 'it''s\n  ->  Sort  (cost=0.00..1.00 rows=1 width=4)\nLimit'"),
]
OPTIONS = ["COSTS", "COSTS off", "VERBOSE", "ANALYZE, VERBOSE, BUFFERS, SETTINGS", "ANALYZE, COSTS off"]
FRAMES = [
    f"format={layout} border={border} linestyle={style} expanded={expanded} tuples_only={bare} columns=57"
    for layout in ("aligned", "wrapped")
    for border in (0, 1, 2)
    for style in ("ascii", "unicode")
    for expanded in ("off", "on")
    for bare in ("off", "on")
] + [
    "border=2 linestyle=unicode unicode_border_linestyle=double unicode_column_linestyle=double expanded=on",
    "border=2 linestyle=old-ascii",
    "format=unaligned",
    "format=unaligned expanded=on",
    "format=csv",
]


def tree_of(db, text):
    return db.execute("SELECT tree_from_plan(%s::text)", [text]).fetchone()[0]


def explained(db, query, options="COSTS", settings=""):
    """The plan as text and as JSON, with nothing changed by ANALYZE."""
    plans = []
    for form in ("TEXT", "JSON"):
        with db.transaction(force_rollback=True):
            db.execute(settings)
            plans.append([row for (row,) in db.execute(f"EXPLAIN (FORMAT {form}, {options}) {query}")])
    return "\n".join(plans[0]), json.dumps(plans[1][0])


def assert_one_tree(db, text, as_json):
    assert tree_of(db, text) == db.execute("SELECT tree_from_plan(%s::jsonb)", [as_json]).fetchone()[0], text


def system_views(db):
    query = "SELECT oid::regclass::text FROM pg_class WHERE relkind = 'v'"
    return [f"TABLE {name}" for (name,) in db.execute(query)]


def framed(cluster, database, frame, form, query):
    options = [f"--pset={setting}" for setting in frame.split()]
    script = f"\\connect {database}\nEXPLAIN (FORMAT {form}, VERBOSE) {query};"
    return cluster.psql(script, "--echo-queries", *options)


@pytest.fixture(scope="module")
def library_db(new_database):
    with psycopg.connect(new_database(), autocommit=True) as db:
        db.execute(SCHEMA)
        yield db


@pytest.mark.parametrize("options", ["COSTS off", "COSTS", "ANALYZE, VERBOSE"])
def test_every_system_view(db, options):
    views = system_views(db)
    assert len(views) > 100
    for query in views:
        # That view cannot run on a machine without NUMA.
        if not ("ANALYZE" in options and query.endswith("_numa")):
            assert_one_tree(db, *explained(db, query, options))


@pytest.mark.parametrize("options", OPTIONS)
def test_each_kind_of_node(library_db, options):
    for settings, query in QUERIES:
        assert_one_tree(library_db, *explained(library_db, query, options, settings))


def test_verbose_tells_an_alias_from_a_function(db):
    assert_one_tree(db, *explained(db, "SELECT FROM unnest('{1}'::int[], '{2}'::int[]) pairs", "VERBOSE"))


@pytest.mark.parametrize("form", ["TEXT", "JSON"])
def test_the_frames_of_psql(cluster, library_db, form, subtests):
    as_json = explained(library_db, NESTED)[1]
    for frame in FRAMES:
        with subtests.test(frame):
            assert_one_tree(library_db, framed(cluster, library_db.info.dbname, frame, form, NESTED), as_json)


def in_quotes(rows):
    csv.writer(file := io.StringIO(), quoting=csv.QUOTE_ALL).writerows([row] for row in rows)
    return file.getvalue()


def test_other_clients_and_terminals(library_db):
    text, as_json = explained(library_db, NESTED, "ANALYZE, VERBOSE")
    lines = text.split("\n")
    pastes = [
        in_quotes(["QUERY PLAN", *lines]),
        in_quotes(["QUERY PLAN", json.dumps(json.loads(as_json), indent=2)]),
        "\n".join(f'"{line}"' for line in lines),
        "\n".join(f"{line:300}|" for line in lines),
        f"\ufeffWhy is the Sort slow? Here it is.\r\n```\r\n{textwrap.indent(text, '    ')}\n```\n-> Thanks.",
        text.replace("  ", "\xa0 "),
    ]
    for width in range(41, 140, 3):
        pastes += ["\n".join(line[at : at + width] for line in lines for at in range(0, len(line), width))]
    for paste in pastes:
        assert_one_tree(library_db, paste, as_json)


@pytest.mark.parametrize("form", ["text", "json"])
def test_a_message_of_auto_explain(cluster, db, form):
    db.execute(SCHEMA)
    as_json, messages = explained(db, NESTED)[1], []
    db.add_notice_handler(lambda notice: messages.append(notice.message_primary))
    try:
        db.execute("LOAD 'auto_explain'")
    except errors.UndefinedFile:
        pytest.skip("this server has no auto_explain")
    db.execute(f"""SET auto_explain.log_format = {form}; SET auto_explain.log_analyze = on;
                   SET auto_explain.log_level = warning; SET auto_explain.log_min_duration = 0""")
    logged = cluster.log.stat().st_size
    db.execute(NESTED)
    message, in_log = messages[-1], cluster.log.read_bytes()[logged:].decode()
    assert "\n\t" in in_log
    for paste in (message, in_log, "2026-01-01,LOG," + in_quotes([message]).rstrip() + ",,,0"):
        assert_one_tree(db, paste, as_json)


def test_foreign_and_custom_scans(db):
    try:
        db.execute("CREATE EXTENSION postgres_fdw")
    except (errors.UndefinedFile, errors.FeatureNotSupported):
        pytest.skip("this server has no postgres_fdw")
    # Planning makes no connection.
    db.execute("""
        CREATE SERVER far FOREIGN DATA WRAPPER postgres_fdw OPTIONS (async_capable 'on');
        CREATE USER MAPPING FOR PUBLIC SERVER far; CREATE FOREIGN TABLE "a.b" (n integer) SERVER far;
        CREATE TABLE trees AS SELECT format('{%s}', n)::tree AS t FROM generate_series(1, 50) AS n""")
    for query in (
        'SELECT count(*) FROM "a.b" x LEFT JOIN "a.b" y USING (n)',
        'TABLE "a.b" UNION ALL TABLE "a.b"',
        'DELETE FROM "a.b"',
        "SELECT FROM trees a JOIN trees b ON ted_within(a.t, b.t, 1)",
    ):
        for options in ("COSTS off", "VERBOSE"):
            assert_one_tree(db, *explained(db, query, options))


def test_an_untyped_literal_is_still_read_as_json(db):
    plan = '{"QUERY PLAN": {"Node Type": "A", "Node Type": "B\\u00e9"}, "Plan": {"Node Type": "C"}}'
    query = f"SELECT tree_from_plan('{plan}'), tree_from_plan('{plan}'::jsonb), tree_from_plan(NULL)"
    assert db.execute(query).fetchone() == ("{Bé}", "{Bé}", None)
    with pytest.raises(errors.InvalidParameterValue, match="is not a query plan"):
        db.execute("SELECT tree_from_plan('[]')")
    with pytest.raises(errors.InvalidTextRepresentation, match="no line starts with a node"):
        db.execute("SELECT tree_from_plan('SELECT 1')")
