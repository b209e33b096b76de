"""An error of PostgreSQL's comes through the extension as it comes without it, and leaks nothing."""

import re
import subprocess

import psycopg
import pytest
from every_function import Inputs, Shape, assert_works
from memory_use import SLACK_KB, growth_kb, looping
from toolkit import install

FIELDS = [
    "severity",
    "sqlstate",
    "message_primary",
    "message_detail",
    "message_hint",
    "schema_name",
    "table_name",
    "column_name",
    "datatype_name",
    "constraint_name",
    "source_file",
    "source_line",
    "source_function",
]

SETUP = """
    CREATE TABLE docs AS
    SELECT id, id % 3 AS shelf, format('{order{id{%s}}{buyer{b%s}}}', id, id % 3)::tree AS t
    FROM generate_series(1, 12) id;
    CREATE INDEX ON docs (shelf);
    ANALYZE docs;
    CREATE FUNCTION checked(n integer) RETURNS integer STABLE PARALLEL SAFE LANGUAGE plpgsql AS $$
    BEGIN
        IF n = 2 THEN
            RAISE 'café' USING ERRCODE = 'U0001', DETAIL = 'détail', HINT = 'ça', SCHEMA = 's', TABLE = 't',
                COLUMN = 'c', DATATYPE = 'd', CONSTRAINT = 'k';
        END IF;
        RETURN n;
    END $$;
    CREATE TYPE id AS (n integer);
    CREATE FUNCTION same(a id, b id) RETURNS boolean RETURN (a).n = (b).n;
    CREATE FUNCTION hash(a id) RETURNS integer RETURN checked((a).n);
    CREATE OPERATOR = (FUNCTION = same, LEFTARG = id, RIGHTARG = id);
    CREATE OPERATOR CLASS ids DEFAULT FOR TYPE id USING hash AS OPERATOR 1 =, FUNCTION 1 hash(id);
    CREATE OPERATOR CLASS ids DEFAULT FOR TYPE id USING btree AS OPERATOR 3 =;
    SET enable_nestloop = off;
    SET enable_bitmapscan = off;
    SET enable_seqscan = off"""

JOIN = "FROM docs a JOIN docs b ON ted_within(a.t, b.t, 1)"
# What follows SELECT, and the plan node that it must run. Each comes to `checked(2)`.
PATHS = {
    "a scan below a join": (f"1 {JOIN} WHERE checked(a.id) > 0", "TedJoin"),
    "a join's filter": (f"1 {JOIN} AND checked(a.id + b.id) > 0", "TedJoin"),
    "a join's result": (f"checked(a.id + b.id) {JOIN}", "TedJoin"),
    "a join's tree": (
        "1 FROM docs a JOIN docs b ON ted_within(tree_subtree(a.t, checked(a.shelf + 1)), b.t, 1)",
        "TedJoin",
    ),
    "a rescan": (
        (
            f"(SELECT count(*) {JOIN} WHERE a.shelf = checked(s) AND b.shelf = checked(s)) "
            "FROM generate_series(1, 2) s"
        ),
        "TedJoin",
    ),
    "estimating a scan": ("1 FROM docs WHERE ted_within(t, '{a}', checked(2))", None),
    "estimating a join": ("1 FROM docs a JOIN docs b ON ted_within(a.t, b.t, checked(2))", None),
    "the ids of tree_agg": (
        "tree_agg(ROW(id)::id, CASE WHEN id > 1 THEN ROW(1)::id END, 'x') FROM docs",
        "Aggregate",
    ),
}


def error_of(db, statement):
    with pytest.raises(psycopg.Error) as caught:
        db.execute(statement)
    assert_works(db)
    return caught.value.diag


def fields(error):
    return {name: getattr(error, name) for name in FIELDS}


def assert_whole(error, plain):
    assert fields(error) == fields(plain)
    assert error.context.startswith(plain.context)
    assert error.context.count(plain.context) == 1


@pytest.fixture(scope="module", params=["UTF8", "LATIN1"])
def docs(new_database, request):
    with psycopg.connect(new_database(request.param), autocommit=True) as db:
        db.execute(SETUP)
        yield db


def test_the_library_holds_none_of_pgrx_s_guards(library):
    def symbols(*options):
        return subprocess.run(["nm", *options, library], capture_output=True, text=True, check=True).stdout

    # Each of them copies the error; ours throws it again.
    imported = symbols("--dynamic", "--undefined-only").split()
    assert "pg_re_throw" in imported
    culprits = set(re.findall(r"pgrx_pg_sys::include::pg\d+::([A-Za-z]\w*)::\{", symbols("--demangle")))
    assert "CopyErrorData" not in imported, f"call these through src/pg/pg_sys.rs: {sorted(culprits)}"


def test_every_callback_has_our_guard():
    definition = re.compile(r'^((?: *#\[.*\n)*).*extern "C(?:-unwind)?" fn (\w+)', re.MULTILINE)
    sources = [path.read_text() for path in (install.ROOT / "src").rglob("*.rs")]
    callbacks = [found for source in sources for found in definition.findall(source)]
    assert "_PG_init" in [name for _, name in callbacks]
    assert [name for attributes, name in callbacks if "#[callback]" not in attributes] == []


@pytest.mark.parametrize("path", PATHS)
def test_an_error_passes_whole(docs, path):
    query, node = PATHS[path]
    plain = error_of(docs, "SELECT checked(2)")
    assert (plain.sqlstate, plain.message_primary, plain.constraint_name) == ("U0001", "café", "k")
    if node:
        assert node in str(docs.execute(f"EXPLAIN SELECT {query}").fetchall())
    assert_whole(error_of(docs, f"{'' if node else 'EXPLAIN'} SELECT {query}"), plain)


@pytest.mark.parametrize("path", ["a rescan", "estimating a join", "the ids of tree_agg"])
@pytest.mark.parametrize("docs", ["LATIN1"], indirect=True)
def test_a_passing_error_leaks_nothing(docs, path):
    work = looping(docs, f"PERFORM {PATHS[path][0]}", "SQLSTATE 'U0001'", must_fail=True)
    assert growth_kb(docs, work, 7000) < SLACK_KB


def test_a_worker_s_error_passes_whole(docs):
    # The leader goes on once a worker has a row, and so is waiting for it in the join when it fails.
    docs.execute(f"""
        CREATE TABLE many AS
        SELECT id, format('{{a{{%s}}{{%s}}}}', id, -id)::tree AS t FROM generate_series(1, 3000) id;
        ANALYZE many;
        CREATE FUNCTION in_worker(id integer) RETURNS boolean STABLE PARALLEL SAFE LANGUAGE plpgsql AS $$
        BEGIN
            IF pg_backend_pid() <> {docs.info.backend_pid} THEN
                PERFORM pg_sleep(0.5), checked(2);
            END IF;
            WHILE id % 100 = 0 AND NOT EXISTS (
                SELECT FROM pg_stat_activity WHERE leader_pid = pg_backend_pid() AND wait_event = 'PgSleep'
            ) LOOP
                PERFORM pg_sleep(0.01), pg_stat_clear_snapshot();
            END LOOP;
            RETURN true;
        END $$""")
    query = f"SELECT count(*) {JOIN.replace('docs', 'many')} WHERE in_worker(a.id) AND in_worker(b.id)"
    plain = error_of(docs, "SELECT checked(2)")
    cheap = ["parallel_setup_cost", "parallel_tuple_cost", "min_parallel_table_scan_size"]
    parallel = "SET LOCAL enable_seqscan = on;" + "".join(f"SET LOCAL {name} = 0;" for name in cheap)
    with docs.transaction(force_rollback=True):
        docs.execute(parallel)
        assert re.search("Gather.*TedJoin", str(docs.execute(f"EXPLAIN {query}").fetchall()))
    error = error_of(docs, parallel + query)
    assert_whole(error, plain)
    assert "parallel worker" in error.context


def test_a_full_temporary_file_keeps_its_error(db):
    db.execute("""
        CREATE TABLE docs AS SELECT format('{a{%s}{%s}}', id, -id)::tree t FROM generate_series(1, 20000) id;
        SET work_mem = 64; SET temp_file_limit = 16; SET enable_nestloop = off""")
    plain = error_of(db, "SELECT count(*) FROM (SELECT t FROM docs ORDER BY t OFFSET 0) sorted")
    assert plain.sqlstate == "53400"
    assert fields(error_of(db, f"SELECT count(*) {JOIN}")) == fields(plain)


def test_every_function_passes_on_a_failure_to_detoast(new_database, subtests):
    inputs = Inputs(new_database(), Shape(width=3000))
    with inputs.connect() as db:
        for table in inputs.tables:
            query = "SELECT reltoastrelid::regclass::text FROM pg_class WHERE oid = %s::regclass"
            (toast,) = db.execute(query, [table]).fetchone()
            # A TOAST table can be emptied only as a plain one. Deleted chunks would stay readable
            # for as long as any snapshot keeps VACUUM from them.
            kind = "UPDATE pg_class SET relkind = %s WHERE oid = %s::regclass"
            db.execute(kind, ["r", toast])
            db.execute(f"SET allow_system_table_mods = on; TRUNCATE {toast}")
            db.execute(kind, ["t", toast])
        plain = error_of(db, "SELECT md5(value) FROM xml_text_0")
        assert plain.sqlstate == "XX001"
        for call in (call for call in inputs.calls if "(TABLE " in call.sql):
            with subtests.test(call.signature):
                error = error_of(db, call.repeated(1))
                assert fields(error) | {"message_primary": ""} == fields(plain) | {"message_primary": ""}
                assert error.message_primary.startswith("missing chunk number 0")
        work = looping(db, f"PERFORM {inputs.a} <-> {inputs.b}", "data_corrupted", must_fail=True)
        assert growth_kb(db, work, 10_000) < SLACK_KB


@pytest.fixture
def soft(db):
    if db.info.server_version < 160000:
        pytest.skip("soft errors begin with PostgreSQL 16")
    return db


@pytest.mark.parametrize("text", ["{a{b}", "", "{a}}", '["\\u0000"]', "[1e999999999]", "[1,"])
def test_a_soft_error_is_the_hard_one(soft, text):
    with pytest.raises(psycopg.Error) as caught:
        soft.execute("SELECT %s::text::tree", [text])
    hard = caught.value.diag
    assert soft.execute("SELECT pg_input_is_valid(%s, 'tree')", [text]).fetchone() == (False,)
    assert soft.execute("SELECT * FROM pg_input_error_info(%s, 'tree')", [text]).fetchone() == (
        hard.message_primary,
        hard.message_detail,
        hard.message_hint,
        hard.sqlstate,
    )


def test_soft_errors_reach_arrays_and_leak_nothing(soft):
    valid = """SELECT pg_input_is_valid('{a}', 'tree'), pg_input_is_valid('{"{a}","{b"}', 'tree[]')"""
    assert soft.execute(valid).fetchone() == (True, False)
    work = looping(soft, "PERFORM pg_input_error_info('{a{' || turn, 'tree')")
    assert growth_kb(soft, work, 10_000) < SLACK_KB


@pytest.mark.parametrize("encoding", ["UTF8", "LATIN1"])
def test_copy_skips_bad_lines(new_database, encoding):
    with psycopg.connect(new_database(encoding), autocommit=True) as db:
        if db.info.server_version < 170000:
            pytest.skip("ON_ERROR begins with PostgreSQL 17")
        db.execute("CREATE TABLE docs (t tree)")
        with db.cursor().copy("COPY docs FROM STDIN (ON_ERROR ignore)") as copy:
            for line in ["{é}", "{a{b}", '["\\u4e00"]', '["\\u0000"]', "{c}"]:
                copy.write_row([line])
        rows = [text for (text,) in db.execute("SELECT t::text FROM docs")]
        assert (rows[0], rows[-1], len(rows)) == ("{é}", "{c}", 3 if encoding == "UTF8" else 2)
