"""Files as other programs write them, through SQL: doubts, NEXUS and query plans."""

import json
import re

import psycopg
import pytest
from psycopg import errors

# A call, a source that is in doubt, words of the error, and the plain reading.
DOUBTS = [
    ("%s::tree", "{id: 1}", "tree_from_json5", "\\{id: 1}"),
    ("%s::text::tree", "{a{b\n}}", "line end", "{a{b\\\n}}"),
    ("%s::json::tree", '{"label": "a"}', "tree_from_nodes", "{a}"),
    (
        "%s::jsonb::tree",
        '{"label": "a", "children": 1}',
        "tree_from_json",
        '{{"children":{1}}{"label":{"a"}}}',
    ),
    ("tree_from_nodes(%s)", '{"label": "a", "kids": [{"label": "b"}]}', '"kids"', "{a}"),
    ("tree_from_newick(%s)", "(A:0,12,B:1);", "decimal comma", "{{A}{12}{B}}"),
    ("tree FROM tree_from_nexus(%s)", "begin trees; translate 1 A; tree t = (1,2);", "no name", "{{A}{2}}"),
    ("tree_from_penn(%s)", "(NN file(s))", "-LRB-", "{NN{file}{s}}"),
]


@pytest.fixture
def warnings(db):
    """The message and hint of each warning since the test last cleared the list."""
    seen = []
    db.add_notice_handler(
        lambda notice: (
            notice.sqlstate == "01000" and seen.append(f"{notice.message_primary} {notice.message_hint}")
        )
    )
    return seen


def one(db, query, *parameters):
    return db.execute(query, parameters or None).fetchone()[0]


@pytest.mark.parametrize(("call", "source", "words", "plain"), DOUBTS)
def test_a_doubt_is_an_error_except_in_a_restore(db, warnings, call, source, words, plain):
    with pytest.raises(errors.DataError, match=words) as raised:
        db.execute(f"SELECT {call}", [source])
    assert raised.value.sqlstate == ("22023" if "nodes" in call else "22P02")
    db.execute("SET check_function_bodies = off")
    assert one(db, f"SELECT {call}", source) == plain
    assert [words in warning for warning in warnings] == [True]


def test_a_restore_warns_once_for_each_table_and_dumps_without_doubt(db, warnings):
    db.execute("CREATE TABLE docs (t tree); SET check_function_bodies = off")
    for turn in (1, 2):
        with db.cursor().copy("COPY docs FROM STDIN") as copy:
            copy.write("{id: 1}\n" * 100)
        assert len(warnings) == turn
    db.execute("RESET check_function_bodies")
    for form in ("text", "csv", "binary"):
        with db.cursor().copy(f"COPY (TABLE docs LIMIT 1) TO STDOUT (FORMAT {form})") as copy:
            dump = b"".join(map(bytes, copy))
        with db.cursor().copy(f"COPY docs FROM STDIN (FORMAT {form})") as copy:
            copy.write(dump)
    assert db.execute("SELECT t, count(*) FROM docs GROUP BY t").fetchall() == [("\\{id: 1}", 203)]
    assert len(warnings) == 2


def test_parallel_workers_settle_doubts_as_their_leader_does(db):
    db.execute("""
        CREATE TABLE docs WITH (parallel_workers = 2) AS
            SELECT format('{id: %s}', n) AS source FROM generate_series(1, 1000) AS n;
        SET parallel_setup_cost = 0; SET parallel_leader_participation = off""")
    query = "EXPLAIN (ANALYZE, FORMAT JSON) SELECT count(source::tree) FROM docs"
    with pytest.raises(errors.InvalidTextRepresentation):
        db.execute(query)
    db.execute("SET check_function_bodies = off")
    assert one(db, query)[0]["Plan"]["Plans"][0]["Workers Launched"] > 0


def test_the_hint_mends_decimal_commas(db):
    source = "((A:0,12,B:1,5E-4)0,95:0,5,C:1):0,0;"
    with pytest.raises(errors.InvalidTextRepresentation) as raised:
        db.execute("SELECT tree_from_newick(%s)", [source])
    [mended] = re.findall(r"regexp_replace\(.*'g'\)", raised.value.diag.message_hint)
    query = f"""SELECT tree_from_newick({mended}, '{{"support": true}}') FROM (SELECT %s) AS given(source)"""
    assert one(db, query, source) == "{{0.95{A}{B}}{C}}"


def test_no_public_file_is_in_doubt(db, shared_data):
    readers = {".bracket": "source::tree", ".jsonl": "source::tree", ".newick": "tree_from_newick(source)"}
    sources = {
        file: file.read_text(encoding="utf-8").split("\n")[:-1]
        for file in shared_data.iterdir()
        if file.suffix in readers or file.name.endswith("_pairs.tsv")
    }
    assert len(sources) > 10
    for file, lines in sources.items():
        if file.suffix == ".tsv":
            lines = [tree for line in lines for tree in line.split("\t")[:2]]
        call = readers.get(file.suffix, "source::tree")
        assert one(db, f"SELECT count({call}) FROM unnest(%b::text[]) AS source", lines) == len(lines)


def test_nexus_gives_rows_in_any_encoding(new_database):
    text = "#NEXUS begin trees; translate 1 é, 2 'ü ñ'; tree ça = (1,2); tree b = (2,1); end;"
    query = "SELECT * FROM tree_from_nexus(%s)"
    with psycopg.connect(new_database("LATIN1"), autocommit=True) as db:
        assert db.execute(query, [text]).fetchall() == [("ça", "{{é}{ü_ñ}}"), ("b", "{{ü_ñ}{é}}")]
        assert db.execute(query, ["#NEXUS"]).fetchall() == []
        with pytest.raises(errors.InvalidTextRepresentation, match="NEXUS at position 75"):
            db.execute(query, [text.replace("(2,1)", "(2)1)")])


def plain_reading(node):
    """The definition, as node form."""
    keys = ["Join Type", "Strategy", "Relation Name", "Index Name", "Custom Plan Provider"]
    keys += ["Operation", "Command", "Function Name", "CTE Name", "Conflict Resolution", "Sampling Method"]
    keys += ["Partial Mode", "Scan Direction", "Parent Relationship"]
    plain = [None, "Simple", "Forward", "NoMovement", "Outer", "Inner", "Member", "Subquery", "children"]
    kept = [key for key in keys if node.get(key) not in plain or (key == "Join Type" and key in node)]
    leaves = [{"label": node[key]} for key in kept]
    return {
        "label": node["Node Type"],
        "children": leaves + [plain_reading(n) for n in node.get("Plans", [])],
    }


@pytest.mark.parametrize(
    "query",
    [
        "TABLE pg_indexes",
        "SELECT schemaname, count(*) FROM pg_stats GROUP BY 1 LIMIT 0",
        "WITH t AS MATERIALIZED (TABLE pg_am) SELECT (SELECT max(oid) FROM pg_class) FROM t EXCEPT SELECT 1",
        "INSERT INTO trees SELECT t FROM trees TABLESAMPLE system (0), generate_series(1, 2) ON CONFLICT DO NOTHING",
        "SELECT FROM trees a JOIN trees b ON ted_within(a.t, b.t, 1)",
    ],
)
def test_a_plan_is_one_tree_under_any_options(db, query):
    db.execute("CREATE TABLE trees AS SELECT format('{%s}', n)::tree AS t FROM generate_series(1, 50) AS n")
    options = ["COSTS off", "VERBOSE", "ANALYZE, BUFFERS, SETTINGS"]
    plans = [one(db, f"EXPLAIN (FORMAT JSON, {each}) {query}") for each in options]
    expected = one(db, "SELECT tree_from_nodes(%s)", json.dumps(plain_reading(plans[0][0]["Plan"])))
    assert {one(db, "SELECT tree_from_plan(%s::jsonb)", json.dumps(plan)) for plan in plans} == {expected}


def test_a_foreign_aggregate_is_one_tree_with_and_without_verbose(db):
    try:
        db.execute("CREATE EXTENSION postgres_fdw")
    except (errors.UndefinedFile, errors.FeatureNotSupported):
        pytest.skip("this server has no postgres_fdw")
    # Planning makes no connection.
    db.execute("""CREATE SERVER far FOREIGN DATA WRAPPER postgres_fdw; CREATE USER MAPPING FOR PUBLIC SERVER far;
                  CREATE FOREIGN TABLE "a.b" (n integer) SERVER far""")
    for options in ("COSTS", "VERBOSE"):
        plan = one(db, f'EXPLAIN (FORMAT JSON, {options}) SELECT count(*) FROM "a.b" x')
        tree = one(db, "SELECT tree_from_plan(%s::jsonb)", json.dumps(plan))
        assert tree == '{Foreign Scan{Select}{Aggregate on ("a.b")}}'


def test_the_normalized_table_score(db):
    query = "SELECT table_teds_normalized(%(a)s, %(b)s), table_teds_normalized(%(a)s, %(b)s, structure_only => true)"
    tables = {"a": "<table><thead><tr><th> a<br>é", "b": "<table><tr><td>a éb"}
    assert db.execute(query, tables).fetchone() == (0.875, 1.0)


def test_a_negative_k_does_not_cost_a_restore_its_rows(db, warnings):
    call = "SELECT tree_edit_distance_less_equal('{a}', '{b}', -1)"
    with pytest.raises(errors.InvalidParameterValue, match="negative"):
        db.execute(call)
    db.execute("SET check_function_bodies = off")
    assert db.execute(call).fetchone() == (0,)
    assert len(warnings) == 1
