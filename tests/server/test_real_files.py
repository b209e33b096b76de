"""Files as other programs write them, through SQL: the warnings, NEXUS and query plans."""

import json

import psycopg
import pytest
from psycopg import errors

DOUBTFUL = {
    "source::tree": "{id: 1}",
    "tree_from_newick(source)": "(A:0,12,B:0,34);",
    "tree_from_newick(source || '')": "No tree was found",
    "tree_from_dot_bracket(source)": "<<...>>",
}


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


@pytest.mark.parametrize(
    ("call", "source", "tree", "words"),
    [
        ("%s::tree", "{id: 1, tags: [1,2]}", "{id: 1, tags: [1,2]}", ["bare key", "tree_from_json5"]),
        ("%s::text::tree", '{ // n\n"a": 2}', '{ // n\n"a": 2}', ["comment", "tree_from_json5"]),
        ("%s::text::tree", '{""id"": 1}', '{""id"": 1}', ["doubled quotes", "CSV"]),
        ("%s::text::tree", "{“id”: 1}", "{“id”: 1}", ["curly quotes"]),
        ("tree_from_newick(%s)", "(A:0,12,B:0,34);", "{{A}{B}}", ["decimal commas"]),
        ("tree_from_newick(%s)", "No tree", "{No tree}", ["one node"]),
        (
            "tree FROM tree_from_nexus(%s)",
            "begin trees; tree t = (A:0,1,B:0,3);",
            "{{A}{B}}",
            ["decimal commas"],
        ),
        ("tree_from_dot_bracket(%s)", "<.>", "{R{U}{U}{U}}", ["unpaired", "tree_from_wuss"]),
        ("tree_from_wuss(%s)", "<.>", "{R{P{U}}}", []),
        ("tree_from_json5(%s)", "{id: 1, /* */}", '{{"id":{1}}}', []),
    ],
)
def test_a_warning_says_how_the_text_was_read(db, warnings, call, source, tree, words):
    assert one(db, f"SELECT {call}", source) == tree
    assert len(warnings) == bool(words)
    assert [word for word in words if word not in warnings[0]] == []


def test_each_kind_warns_once_for_each_statement(db, warnings):
    rows = "(SELECT '{}' || repeat(' ', n) AS source FROM generate_series(1, 50) AS n) AS sources"
    counts = [f"(SELECT count({call}) FROM {rows.format(source)})" for call, source in DOUBTFUL.items()]
    with db.transaction():
        for turn in (1, 2):
            db.execute(f"SELECT {', '.join(counts)}")
            assert (len(warnings), len(set(warnings))) == (turn * len(DOUBTFUL), len(DOUBTFUL))
        warnings.clear()
        for turn in (1, 2):
            # The parameter is read in one message of the protocol, and the rows in the next.
            db.execute(f"SELECT %s::tree, {counts[0]}", ["{a: 1}"])
            assert len(warnings) == turn


def test_copy_warns_once(db, warnings):
    db.execute("CREATE TABLE docs (t tree)")
    with db.cursor().copy("COPY docs FROM STDIN") as copy:
        copy.write("{id: 1}\n" * 100)
    assert (len(warnings), one(db, "SELECT count(*) FROM docs")) == (1, 100)


def test_parallel_workers_warn_once_between_them(db, warnings):
    db.execute("""
        CREATE TABLE docs WITH (parallel_workers = 3) AS
            SELECT format('{id: %s}', n) AS source FROM generate_series(1, 100000) AS n;
        SET max_parallel_workers_per_gather = 3; SET parallel_setup_cost = 0;
        SET parallel_leader_participation = off""")
    for turn in (1, 2):
        [plan] = one(db, "EXPLAIN (ANALYZE, FORMAT JSON) SELECT count(source::tree) FROM docs")
        assert plan["Plan"]["Plans"][0]["Workers Launched"] > 1
        assert len(warnings) == turn


def test_no_public_file_warns(db, warnings, shared_data):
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
        assert warnings == [], file.name


def test_nexus_gives_rows_in_any_encoding(new_database):
    text = "#NEXUS begin trees; translate 1 é, 2 'ü ñ'; tree ça = (1,2); tree b = (2,1); end;"
    query = "SELECT * FROM tree_from_nexus(%s)"
    with psycopg.connect(new_database("LATIN1"), autocommit=True) as db:
        assert db.execute(query, [text]).fetchall() == [("ça", "{{é}{ü ñ}}"), ("b", "{{ü ñ}{é}}")]
        assert db.execute(query, ["#NEXUS"]).fetchall() == []
        with pytest.raises(errors.InvalidTextRepresentation, match="NEXUS at position 75"):
            db.execute(query, [text.replace("(2,1)", "(2)1)")])


def plain_reading(node):
    """The definition, as node form."""
    keys = ["Join Type", "Strategy", "Relation Name", "Index Name", "Custom Plan Provider"]
    leaves = [{"label": node[key]} for key in keys if key in node]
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
        "SELECT FROM trees a JOIN trees b ON ted_within(a.t, b.t, 1)",
    ],
)
def test_a_plan_is_one_tree_under_any_options(db, query):
    db.execute("CREATE TABLE trees AS SELECT format('{%s}', n)::tree AS t FROM generate_series(1, 50) AS n")
    options = ["COSTS off", "VERBOSE", "ANALYZE, BUFFERS, SETTINGS"]
    plans = [one(db, f"EXPLAIN (FORMAT JSON, {each}) {query}") for each in options]
    expected = one(db, "SELECT tree_from_nodes(%s)", json.dumps(plain_reading(plans[0][0]["Plan"])))
    assert {one(db, "SELECT tree_from_plan(%s)", json.dumps(plan)) for plan in plans} == {expected}


def test_a_plan_from_auto_explain(db):
    messages = []
    db.add_notice_handler(lambda notice: messages.append(notice.message_primary))
    try:
        db.execute("LOAD 'auto_explain'")
    except errors.UndefinedFile:
        pytest.skip("this server has no auto_explain")
    db.execute("""SET auto_explain.log_min_duration = 0; SET auto_explain.log_format = json;
                  SET auto_explain.log_level = notice; TABLE pg_am""")
    assert (
        one(db, r"SELECT tree_from_plan(substring(%s FROM '\{.*')::jsonb)", messages[0])
        == "{Seq Scan{pg_am}}"
    )


def test_the_normalized_table_score(db):
    query = "SELECT table_teds_normalized(%(a)s, %(b)s), table_teds_normalized(%(a)s, %(b)s, structure_only => true)"
    tables = {"a": "<table><thead><tr><th> a<br>é", "b": "<table><tr><td>a éb"}
    assert db.execute(query, tables).fetchone() == (0.875, 1.0)
