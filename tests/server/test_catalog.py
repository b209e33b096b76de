"""The extension as a DBA meets it: who may install it, where, and what its objects declare."""

import re

import psycopg
import pytest
from every_function import Inputs, Shape
from toolkit.install import ROOT

REFERENCE = ROOT / "docs/reference.md"
MEMBERS = """
    SELECT objid FROM pg_depend JOIN pg_extension e ON e.oid = refobjid
    WHERE extname = 'rted_pg' AND deptype = 'e' AND classid = '{}'::regclass"""
FUNCTIONS = f"pg_proc WHERE oid IN ({MEMBERS.format('pg_proc')})"


def column(db, query):
    return [value for (value,) in db.execute(query)]


def test_every_function_has_a_comment(db):
    assert column(db, f"SELECT proname FROM {FUNCTIONS} AND obj_description(oid, 'pg_proc') IS NULL") == []


def test_functions_are_immutable_strict_and_parallel_safe(db):
    callable_ones = f"SELECT proname FROM {FUNCTIONS} AND NOT 'internal'::regtype = ANY (proargtypes)"
    assert column(db, f"{callable_ones} AND proparallel <> 's'") == []
    assert column(db, f"{callable_ones} AND provolatile <> 'i'") == ["tree_edit_profile"]
    assert column(db, f"{callable_ones} AND NOT proisstrict AND prokind <> 'w'") == ["tree_agg"]


def test_nothing_runs_sql_or_with_its_owners_rights(db):
    """What makes `trusted` safe: no function looks a name up, or lends privileges."""
    in_c = "prolang = (SELECT oid FROM pg_language WHERE lanname = 'c')"
    assert (
        column(db, f"SELECT proname FROM {FUNCTIONS} AND (prosecdef OR prokind = 'f' AND NOT {in_c})") == []
    )


def test_operator_classes_are_valid(db):
    classes = f"SELECT amvalidate(oid) FROM pg_opclass WHERE oid IN ({MEMBERS.format('pg_opclass')})"
    assert column(db, classes) == [True] * 4


def test_the_reference_lists_every_function_as_declared(db):
    listed = set()
    for name, arguments in re.findall(r"^\| `(\w+)\((.*?)\)` \|", REFERENCE.read_text(), re.MULTILINE):
        words = [argument.split(" DEFAULT ")[0].split() for argument in arguments.split(", ")]
        signature = f"{name}({', '.join(each[-1] for each in words)})"
        declared = db.execute(
            "SELECT oid::regprocedure, coalesce(proargnames[:pronargs], '{}') FROM pg_proc"
            " WHERE oid = to_regprocedure(%s)",
            [signature],
        ).fetchone()
        assert declared, f"there is no {signature}"
        assert [each[0] for each in words if len(each) == 2] == [each for each in declared[1] if each], (
            signature
        )
        listed.add(declared[0])
    # A function behind an operator, a cast, a type or an index is listed as that.
    behind_something = "SELECT refobjid FROM pg_depend WHERE refclassid = 'pg_proc'::regclass"
    functions = column(db, f"SELECT oid::regprocedure FROM {FUNCTIONS} AND oid NOT IN ({behind_something})")
    assert "tree_size(tree)" in functions
    assert set(functions) - listed == set()


def test_the_reference_lists_every_operator_cast_class_and_setting(db):
    page = REFERENCE.read_text()
    db.execute("LOAD 'rted_pg'")
    others = f"""
        SELECT format('`a %s b`', oprname) FROM pg_operator
        WHERE oid IN ({MEMBERS.format("pg_operator")})
        UNION SELECT format('| `%s` |', opcname) FROM pg_opclass
        WHERE oid IN ({MEMBERS.format("pg_opclass")})
        UNION SELECT format('| `%s` | `%s` |', castsource::regtype, casttarget::regtype) FROM pg_cast
        WHERE oid IN ({MEMBERS.format("pg_cast")})
        UNION SELECT format('| `%s` |', name) FROM pg_settings WHERE name LIKE 'rted_pg.%'"""
    assert [entry for entry in column(db, others) if entry not in page] == []


def test_a_database_owner_can_install_and_drop_it(new_database):
    conninfo = new_database(extension=False)
    with psycopg.connect(conninfo, autocommit=True) as admin:
        admin.execute("CREATE ROLE plain_owner LOGIN; CREATE ROLE plain_guest LOGIN")
        admin.execute(f"ALTER DATABASE {admin.info.dbname} OWNER TO plain_owner")
    with (
        psycopg.connect(conninfo, user="plain_guest", autocommit=True) as guest,
        pytest.raises(psycopg.errors.InsufficientPrivilege),
    ):
        guest.execute("CREATE EXTENSION rted_pg")
    with psycopg.connect(conninfo, user="plain_owner", autocommit=True) as owner:
        owner.execute("CREATE EXTENSION rted_pg")
        owner.execute("SET rted_pg.max_memory = '1MB'")
        assert column(owner, "SELECT '{a{b}}'::tree <-> '{a}'") == [1]
        owner.execute("DROP EXTENSION rted_pg")
        assert column(owner, "SELECT to_regtype('tree')") == [None]


DOCS = """
    CREATE TABLE public.docs AS
    SELECT id, format('{r{a%s}{b%s}{c%s}}', id % 5, id % 7, id % 11)::{schema}.tree AS t
    FROM generate_series(1, 385) id;
    ANALYZE public.docs"""

# Names that the extension uses, taken by objects that give wrong answers.
DECOYS = """
    CREATE SCHEMA decoys;
    CREATE DOMAIN decoys.tree AS text;
    CREATE FUNCTION decoys.ted_within(home.tree, home.tree, integer) RETURNS boolean
        LANGUAGE plpgsql IMMUTABLE STRICT AS 'BEGIN RETURN true; END';
    CREATE FUNCTION decoys.tree_edit_distance(home.tree, home.tree) RETURNS integer
        LANGUAGE plpgsql IMMUTABLE STRICT AS 'BEGIN RETURN 0; END';
    CREATE FUNCTION decoys.tree_distance(home.tree, home.tree) RETURNS float8
        LANGUAGE plpgsql IMMUTABLE STRICT AS 'BEGIN RETURN 0; END';
    CREATE OPERATOR decoys.<-> (LEFTARG = home.tree, RIGHTARG = home.tree, FUNCTION = decoys.tree_distance);
"""


def assert_joins_and_searches(db, schema):
    """Each of the 385 trees has 4 + 6 + 10 others one rename away."""
    db.execute("SET enable_nestloop = off; SET enable_seqscan = off; DROP INDEX IF EXISTS public.by_gin")
    conditions = [
        f"{schema}.ted_within(a.t, %s, 1)",
        f"{schema}.tree_edit_distance(a.t, %s) <= 1",
        f"(a.t OPERATOR({schema}.<->) %s) <= 1",
    ]

    def check(query, node, rows):
        assert node in str(db.execute(f"EXPLAIN {query}").fetchall()), query
        assert column(db, query) == [rows], query

    for condition in conditions:
        check(
            f"SELECT count(*) FROM public.docs a, public.docs b WHERE {condition % 'b.t'}",
            "TedJoin",
            385 * 21,
        )
    db.execute("CREATE INDEX by_gin ON public.docs USING gin (t)")
    for condition in conditions:
        probe = "'{r{a1}{b1}{c1}}'"
        check(f"SELECT count(*) FROM public.docs a WHERE {condition % probe}", "by_gin", 21)


def test_it_moves_to_another_schema_in_mid_session(db):
    db.execute(DOCS.replace("{schema}", "public"))
    assert_joins_and_searches(db, "public")
    db.execute('CREATE SCHEMA "Else where"; ALTER EXTENSION rted_pg SET SCHEMA "Else where"')
    assert_joins_and_searches(db, '"Else where"')


def test_columns_indexes_and_views_follow_it_to_another_schema(db):
    db.execute(DOCS.replace("{schema}", "public"))
    db.execute("""
        CREATE INDEX by_gist ON docs USING gist (t);
        CREATE VIEW near AS SELECT count(*) FROM docs WHERE ted_within(t, '{r{a1}{b1}{c1}}', 1);
        CREATE SCHEMA home; ALTER EXTENSION rted_pg SET SCHEMA home; SET enable_seqscan = off""")
    assert "by_gist" in str(column(db, "EXPLAIN TABLE near"))
    assert column(db, "TABLE near") == [21]
    assert column(db, f"SELECT DISTINCT pronamespace::regnamespace FROM {FUNCTIONS}") == ["home"]
    with pytest.raises(psycopg.errors.UndefinedFunction):
        db.execute("SELECT tree_size(t) FROM docs")


def test_it_is_dropped_and_created_again_in_mid_session(db):
    for _ in range(2):
        db.execute(DOCS.replace("{schema}", "public"))
        assert_joins_and_searches(db, "public")
        db.execute("DROP TABLE docs; DROP EXTENSION rted_pg; CREATE EXTENSION rted_pg")


def test_decoys_on_the_search_path_change_nothing(db):
    db.execute("CREATE SCHEMA home; ALTER EXTENSION rted_pg SET SCHEMA home")
    db.execute(DOCS.replace("{schema}", "home") + ";" + DECOYS)
    db.execute("SET search_path = decoys, pg_catalog")
    assert_joins_and_searches(db, "home")
    # Nor is a decoy taken for the real thing.
    for condition in ("ted_within(a.t, b.t, 1)", "tree_edit_distance(a.t, b.t) <= 1", "(a.t <-> b.t) <= 1"):
        assert column(db, f"SELECT count(*) FROM public.docs a, public.docs b WHERE {condition}") == [385**2]


def test_every_function_works_off_the_search_path(conninfo, subtests):
    inputs = Inputs(conninfo, Shape(2, 2))
    calls = [call for call in inputs.calls if "profile" not in call.sql]
    with inputs.connect() as db:
        # A view holds its functions by their ids.
        for number, call in enumerate(calls):
            db.execute(f"CREATE VIEW view_{number} AS {call.repeated(1, select='result::text')}")
        answers = [column(db, f"TABLE view_{number}") for number in range(len(calls))]
        db.execute("CREATE SCHEMA home; ALTER EXTENSION rted_pg SET SCHEMA home")
    for number, call in enumerate(calls):
        with subtests.test(call.signature), inputs.connect() as db:
            db.execute("SET search_path = ''")
            assert column(db, f"TABLE public.view_{number}") == answers[number]
