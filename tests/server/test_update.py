"""What kept the results of functions that 0.3.0 corrects, at each step of the update and from a dump."""

import itertools
import re
from types import SimpleNamespace

import psycopg
import pytest
from index_helpers import column
from psycopg import errors
from released_server import dump_of, install_library, restore, running_release
from toolkit import install, released

UPDATE = "ALTER EXTENSION rted_pg UPDATE"
NAMES = (f"copy_{number}" for number in itertools.count())
LEVENSHTEIN = """'{"rename": "levenshtein"}'"""
TABLE = "<table><tr><td>a</td></tr></table>"

# The last row is in doubt now, in every column but the markup.
SOURCES = rf"""
    CREATE TABLE sources (id integer, markup text, newick text, rna text, penn text, cells text, doc text, t tree);
    INSERT INTO sources
    SELECT n, format('<p><b>not</b> able %s</p>', n), format('((A,B)95,C%s);', n), '((.[[.)).]]' || repeat('.', n),
           format('(S f\(x\) w%s)', n), '{TABLE}', format('{{"sex": "F", "n": %s}}', n), format('{{"F%s"}}', n)::tree
    FROM generate_series(1, 20) n
    UNION ALL SELECT 21, '<p/>', '(A:0,12,B:0,34);', '.', '(NN file(s))', 'no table', '{{name=Ada, born=1815}}',
                     '{{name=Ada, born=1815}}';
    INSERT INTO sources (id, t) VALUES (22, e'{{a{{b\n}}}}'), (23, '{{id: 1, tags: [1]}}'), (24, '{{lone}}');
    CREATE FUNCTION own(text) RETURNS tree IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN public.tree_from_xml($1); END';
    CREATE OPERATOR !! (RIGHTARG = text, FUNCTION = tree_from_html);
"""

REBUILT = {
    "by_xml": "tree_from_xml(markup)",
    "by_html": "tree_from_html(markup)",
    "by_newick": "tree_from_newick(newick)",
    "by_rna": "tree_from_dot_bracket(rna)",
    "by_teds": f"table_teds('{TABLE}', cells)",
    "by_costs": f"""tree_edit_distance(t, '{{"M1"}}', {LEVENSHTEIN})""",
    "by_own": "own(markup)",
    "by_operator": "!! markup",
    "by_json": "tree_to_json(t)",
    "by_text": "t::text",
}
KEPT = {"by_tree": "t", "by_cast": "doc::tree", "by_size": "tree_size(t)"}
PENN = {"by_penn": "tree_from_penn(penn)"}

INDEXED = f"""
    {"".join(f"CREATE INDEX {name} ON sources (({key}));" for name, key in (REBUILT | KEPT | PENN).items())}
    CREATE INDEX partly ON sources (id) WHERE tree_from_newick(newick) < '{{{{95{{A}}{{B}}}}{{C1}}}}';
    CREATE SCHEMA "Odd ""one"".";
    CREATE TABLE "Odd ""one"".".parts (id integer, markup text) PARTITION BY HASH (id);
    CREATE TABLE "Odd ""one""."."0; --" PARTITION OF "Odd ""one"".".parts FOR VALUES WITH (MODULUS 1, REMAINDER 0);
    CREATE INDEX ON "Odd ""one"".".parts USING gin (tree_from_xml(markup));
    INSERT INTO "Odd ""one"".".parts SELECT id, markup FROM sources;
    CREATE TABLE unchanged (doc text, t tree GENERATED ALWAYS AS (doc::tree) STORED);
    INSERT INTO unchanged SELECT doc FROM sources;
    CREATE MATERIALIZED VIEW sizes AS SELECT tree_size(t) FROM unchanged;
    CREATE VIEW pages AS SELECT tree_from_html(markup) FROM sources;
"""

# Each generated column and materialized view, and a query of how many of its rows are stale.
STALE = {
    'column Tree of table public."a %s table"': 'FROM "a %s table" WHERE "Tree" <> tree_from_newick("New ick")',
    'column mine of table public."a %s table"': 'FROM "a %s table" WHERE mine <> tree_from_xml(markup)',
    "column t of table public.leaf": "FROM parted WHERE t <> tree_from_html(markup)",
    "materialized view public.late": "FROM late JOIN sources USING (id) WHERE late.t <> tree_from_xml(markup)",
    "materialized view public.early": "FROM early JOIN sources USING (id) WHERE early.t <> tree_from_xml(markup)",
    "materialized view public.copied": 'FROM copied WHERE "Tree" <> tree_from_newick("New ick")',
}
STORED = """
    CREATE TABLE "a %s table" (
        id integer GENERATED ALWAYS AS IDENTITY, "New ick" text, markup text,
        "Tree" tree GENERATED ALWAYS AS (tree_from_newick("New ick")) STORED,
        mine tree GENERATED ALWAYS AS (own(markup)) STORED);
    INSERT INTO "a %s table" ("New ick", markup) SELECT newick, markup FROM sources;
    CREATE TABLE parted (id integer, markup text, t tree GENERATED ALWAYS AS (tree_from_html(markup)) STORED)
        PARTITION BY RANGE (id);
    CREATE TABLE leaf PARTITION OF parted DEFAULT;
    INSERT INTO parted SELECT id, markup FROM sources;

    -- The older view reads the newer one.
    CREATE VIEW between_them AS SELECT id, t FROM sources;
    CREATE MATERIALIZED VIEW early AS TABLE between_them;
    CREATE MATERIALIZED VIEW late AS SELECT id, tree_from_xml(markup) AS t FROM sources;
    CREATE OR REPLACE VIEW between_them AS TABLE late;
    REFRESH MATERIALIZED VIEW early;
    CREATE MATERIALIZED VIEW copied AS SELECT "New ick", "Tree" FROM "a %s table";
    CREATE MATERIALIZED VIEW unread AS SELECT markup FROM "a %s table";
    CREATE MATERIALIZED VIEW unfilled AS TABLE late WITH NO DATA;

    CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'a trigger fired'; END $$;
    CREATE TRIGGER "On update" BEFORE UPDATE ON "a %s table" FOR EACH ROW EXECUTE FUNCTION fail();
    CREATE TRIGGER always AFTER UPDATE ON "a %s table" EXECUTE FUNCTION fail();
    CREATE TRIGGER never AFTER UPDATE ON "a %s table" EXECUTE FUNCTION fail();
    CREATE TRIGGER inherited AFTER UPDATE ON parted FOR EACH ROW EXECUTE FUNCTION fail();
    ALTER TABLE "a %s table" ENABLE ALWAYS TRIGGER always, DISABLE TRIGGER never;
    CREATE RULE frozen AS ON UPDATE TO leaf DO INSTEAD NOTHING;
    ALTER TABLE leaf ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
"""
SWITCHES = """
    SELECT tgname::text, tgenabled::text FROM pg_trigger UNION ALL SELECT rulename, ev_enabled::text FROM pg_rewrite
    UNION ALL SELECT relname, 'forced' FROM pg_class WHERE relforcerowsecurity ORDER BY 1, 2"""

KEYED = """
    CREATE TABLE keyed (id integer, markup text) PARTITION BY HASH (tree_from_xml(markup));
    CREATE TABLE keyed_0 PARTITION OF keyed FOR VALUES WITH (MODULUS 2, REMAINDER 0);
    CREATE TABLE keyed_1 PARTITION OF keyed FOR VALUES WITH (MODULUS 2, REMAINDER 1);
    INSERT INTO keyed SELECT id, markup FROM sources;
"""

UNIQUE = """
    CREATE TABLE phylogenies AS SELECT * FROM (VALUES ('((A,B)95,C);'), ('((A,B)80,C);')) rows (newick);
    CREATE UNIQUE INDEX once ON phylogenies (tree_from_newick(newick));
"""

# A function that notes who runs it. Before PostgreSQL 17, it can name ours with no schema.
WATCHED = """
    CREATE FUNCTION watched(source varchar) RETURNS tree IMMUTABLE LANGUAGE plpgsql AS $$
    BEGIN
        RAISE WARNING 'run by %', current_user;
        IF current_setting('server_version_num')::integer >= 170000 THEN
            RETURN public.tree_from_xml(source);
        END IF;
        RETURN tree_from_xml(source);
    END $$;
    CREATE INDEX by_watched ON sources (watched(markup)) WHERE id = 1;
"""

# The superuser's own index calls `lower`, and the extension's owner has put a closer match on the path.
DECOYED = """
    RESET ROLE;
    CREATE FUNCTION folded(source varchar) RETURNS text IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN lower(source); END';
    CREATE TABLE guarded AS SELECT 'A'::varchar AS name;
    CREATE INDEX by_folded ON guarded (folded(name));
    SET ROLE keeper;
    CREATE FUNCTION lower(varchar) RETURNS text LANGUAGE plpgsql AS $$ BEGIN RAISE 'a decoy ran'; END $$;
    CREATE FUNCTION format(text, name) RETURNS text LANGUAGE plpgsql AS $$ BEGIN RAISE 'a decoy ran'; END $$;
"""

DATABASES = {
    "indexed": INDEXED,
    "stored": STORED,
    "keyed": KEYED,
    "with_unique": UNIQUE,
    "watched": WATCHED,
    "decoyed": DECOYED,
}
VALUES = "SELECT id, ARRAY(SELECT n::text FROM tree_nodes(t) n) FROM sources ORDER BY id"


@pytest.fixture(scope="module", params=released.COMMITS)
def server(request, pg_config, library):
    """Has this library, and databases that `keeper`, who is no superuser, filled under the released one."""
    with running_release(request.param, pg_config) as cluster:
        cluster.psql("CREATE ROLE keeper LOGIN")
        for name, objects in DATABASES.items():
            cluster.psql(f"CREATE DATABASE {name} OWNER keeper")
            with psycopg.connect(cluster.conninfo(name), autocommit=True) as db:
                db.execute(f"SET ROLE keeper; CREATE EXTENSION rted_pg VERSION '{request.param}'")
                db.execute(SOURCES + objects)
        dumps = {
            (name, form): dump_of(cluster, cluster.conninfo(name), f"--format={form}")
            for name in ("indexed", "stored")
            for form in ("plain", "custom")
        }
        cluster.psql("CREATE DATABASE in_use TEMPLATE indexed OWNER keeper")
        with psycopg.connect(cluster.conninfo("in_use"), autocommit=True) as old_session:
            values = old_session.execute(VALUES).fetchall()
            with old_session.cursor().copy("COPY sources TO STDOUT (FORMAT binary)") as copy:
                binary = b"".join(copy)
            old_session.execute(
                "CREATE TEMPORARY TABLE passing (s text, t tree GENERATED ALWAYS AS (own(s)) STORED)"
            )
            old_session.execute("CREATE INDEX ON passing (tree_from_xml(s))")
            install_library(cluster, library)
            yield SimpleNamespace(
                cluster=cluster,
                version=request.param,
                dumps=dumps,
                binary=binary,
                values=values,
                old_session=old_session,
            )


@pytest.fixture
def copy_of(server):
    """Connects to a new copy of a database."""
    opened = []

    def connect(template, user="keeper"):
        name = next(NAMES)
        server.cluster.psql(f"CREATE DATABASE {name} TEMPLATE {template} OWNER keeper")
        opened.append(psycopg.connect(server.cluster.conninfo(name), user=user, autocommit=True))
        return opened[-1]

    yield connect
    for db in opened:
        name = db.info.dbname
        db.close()
        server.cluster.psql(f"DROP DATABASE {name} WITH (FORCE)")


def version_of(db):
    return column(db, "SELECT extversion FROM pg_extension WHERE extname = 'rted_pg'")[0]


def files(db):
    return dict(db.execute("SELECT relname, relfilenode FROM pg_class WHERE relkind = 'i'").fetchall())


def assert_indexes_hold_every_row(server, db):
    with psycopg.connect(server.cluster.conninfo(db.info.dbname), autocommit=True) as admin:
        admin.execute("SET check_function_bodies = off; CREATE EXTENSION IF NOT EXISTS amcheck")
        for index in (*REBUILT, *KEPT, *PENN, "partly"):
            admin.execute("SELECT bt_index_check(%s, heapallindexed => true)", [index])
        admin.execute("SET enable_seqscan = off")
        lookup = """SELECT id FROM "Odd ""one"".".parts
                    WHERE ted_within(tree_from_xml(markup), tree_from_xml('<p><b>not</b> able 7</p>'), 0)"""
        assert "Bitmap Index Scan" in str(column(admin, f"EXPLAIN {lookup}"))
        assert column(admin, lookup) == [7]


def assert_nothing_is_stale(server, db):
    with psycopg.connect(server.cluster.conninfo(db.info.dbname), autocommit=True) as admin:
        admin.execute("SET check_function_bodies = off")
        for name, rows in STALE.items():
            assert column(admin, f"SELECT count(*) {rows}") == [0], name
            assert column(admin, f"SELECT count(*) {rows.split(' WHERE ')[0]}") == [24], name


def stop_of(db):
    """What the update names, and the transaction that it prints."""
    with pytest.raises(errors.ObjectNotInPrerequisiteState) as stop:
        db.execute(UPDATE)
    transaction = re.search(r"(?ms)^BEGIN;$.*^COMMIT;$", stop.value.diag.message_hint)
    return stop.value.diag.message_detail.split("\n")[1:], transaction[0]


def test_corrected_functions_refuse_before_the_update(server, copy_of):
    db = copy_of("indexed")
    calls = [f"tree_from_xml('<a/>'::{kind})" for kind in ("text", "xml", "bytea")]
    calls += [f"tree_from_html('a'::{kind})" for kind in ("text", "bytea")]
    calls += ["tree_from_newick('(a,b);')", "tree_from_dot_bracket('.')", f"table_teds('{TABLE}', '{TABLE}')"]
    calls += [f"tree_edit_distance('{{a}}', '{{b}}', {LEVENSHTEIN})"]
    if server.version != "0.1.0":
        calls += ["tree_from_nexus('#NEXUS begin trees; tree a = (b,c);')", "tree_from_wuss('.')"]
        calls += ["""tree_from_plan('{"Node Type": "Result"}'::jsonb)"""]
        calls += [f"table_teds_normalized('{TABLE}', '{TABLE}')", "jedi_patch('1', '2')"]

    def assert_all_refuse():
        for call in calls:
            with pytest.raises(errors.ObjectNotInPrerequisiteState, match=UPDATE):
                db.execute(f"SELECT {call}")

    assert_all_refuse()
    with db.transaction(force_rollback=True):
        db.execute(UPDATE)
        for call in calls:
            assert column(db, f"SELECT {call}::text")[0]
    assert_all_refuse()
    with pytest.raises(errors.ObjectNotInPrerequisiteState):
        db.execute("INSERT INTO sources (markup) VALUES ('<a/>')")


def test_all_else_works_before_the_update(server, copy_of):
    db = copy_of("indexed")
    assert db.execute(VALUES).fetchall() == server.values
    assert column(
        db, """SELECT tree_edit_distance(tree_from_penn('(a b)'), '{a{c}}', '{"rename": 0.5}')"""
    ) == [0.5]
    db.execute("INSERT INTO unchanged VALUES ('{a}'); DELETE FROM sources WHERE id = 1")
    db.execute("VACUUM sources")
    assert b"<b>not</b> able 20" in dump_of(server.cluster, server.cluster.conninfo(db.info.dbname))


@pytest.mark.parametrize("user", ["keeper", "postgres"])
def test_the_update_rebuilds_the_indexes_that_it_must(server, copy_of, user):
    db = copy_of("indexed", user)
    before, path = files(db), column(db, "SHOW search_path")
    with db.transaction():
        db.execute(UPDATE)
        assert column(db, "SHOW search_path") == path
    rebuilt = {name for name, file in files(db).items() if file != before[name]}
    assert rebuilt == {
        *REBUILT,
        "partly",
        "0; --_tree_from_xml_idx",
        *(PENN if server.version == "0.1.0" else ()),
    }
    assert_indexes_hold_every_row(server, db)
    assert db.execute(VALUES).fetchall() == server.values


def test_a_session_that_has_the_old_library_cannot_spoil_an_index(server):
    """Nor does its temporary table keep the update from running."""
    with psycopg.connect(server.cluster.conninfo("in_use"), user="keeper", autocommit=True) as db:
        db.execute(UPDATE)
        with pytest.raises(errors.UndefinedFunction):
            server.old_session.execute("INSERT INTO sources (markup) VALUES ('<a>b</a>')")
        assert_indexes_hold_every_row(server, db)


@pytest.mark.parametrize("user", ["keeper", "postgres"])
def test_stored_results_stop_the_update_until_its_transaction_is_run(server, copy_of, user):
    db = copy_of("stored", user)
    switches = db.execute(SWITCHES).fetchall()
    names, transaction = stop_of(db)
    assert sorted(names) == sorted(STALE)
    assert version_of(db) == server.version
    db.execute(transaction)
    assert version_of(db) == install.extension_version()
    assert_nothing_is_stale(server, db)
    assert db.execute(SWITCHES).fetchall() == switches


def test_rows_move_to_the_partition_of_their_new_key(copy_of):
    db = copy_of("keyed")
    names, transaction = stop_of(db)
    assert names == ["partition key of table public.keyed"]
    db.execute(transaction)
    for id_, markup in db.execute("SELECT id, markup FROM sources WHERE markup IS NOT NULL").fetchall():
        assert column(
            db, f"SELECT id FROM keyed WHERE tree_from_xml(markup) = tree_from_xml('{markup}')"
        ) == [id_]


def test_a_unique_index_that_would_lose_a_row_is_named(server, copy_of):
    db = copy_of("with_unique")
    with pytest.raises(errors.UniqueViolation, match=r"could not rebuild index public\.once"):
        db.execute(UPDATE)
    assert version_of(db) == server.version
    db.execute(f"DROP INDEX once; {UPDATE}")
    assert column(db, "SELECT count(*) FROM phylogenies") == [2]


@pytest.mark.parametrize("user", ["keeper", "postgres"])
def test_a_users_function_runs_as_the_tables_owner(copy_of, user):
    db, said = copy_of("watched", user), []
    db.add_notice_handler(lambda notice: said.append(notice.message_primary))
    db.execute(UPDATE)
    assert said == ["run by keeper"]


def test_the_extensions_owner_cannot_lend_code_to_a_superuser(copy_of):
    db = copy_of("decoyed")
    before = files(db)
    db.execute(UPDATE)
    assert files(db)["by_folded"] != before["by_folded"]


@pytest.mark.parametrize("user", ["keeper", "postgres"])
@pytest.mark.parametrize("form", ["plain", "custom"])
@pytest.mark.parametrize(
    ("name", "check"), [("indexed", assert_indexes_hold_every_row), ("stored", assert_nothing_is_stale)]
)
def test_the_releases_dump_restores_whole(server, copy_of, name, check, form, user):
    db = copy_of("template0", user)
    conninfo = f"{server.cluster.conninfo(db.info.dbname)} user={user}"
    warnings = restore(server.cluster, conninfo, server.dumps[name, form])
    # pg_restore shows none unless it is verbose.
    assert "WARNING" in warnings or form == "custom"
    assert db.execute(VALUES).fetchall() == server.values
    check(server, db)


def test_the_releases_binary_copy_loads_whole_and_prints_with_no_doubt(server, copy_of):
    db = copy_of("watched")
    db.execute(f"{UPDATE}; DROP INDEX by_watched; TRUNCATE sources")
    with db.cursor().copy("COPY sources FROM STDIN (FORMAT binary)") as copy:
        copy.write(server.binary)
    assert db.execute(VALUES).fetchall() == server.values
    assert column(db, "SELECT bool_and(t::text::tree = t) FROM sources") == [True]
