"""Reshaping through SQL, and under each kind of plan. The core crate tests the results."""

import json
import random

import psycopg
import pytest
import random_documents
from index_helpers import by_index, column, plainly, plan
from psycopg import errors
from psycopg.types.json import Jsonb
from test_json import NUMBERS, value


@pytest.mark.parametrize(
    ("doc", "options", "result"),
    [
        ('{"a": 1.50, "id": 7}', {"ignore": "id"}, '{"a": 1.50}'),
        ('{"label": "a", "children": []}', {"only": "label"}, '{"label": "a"}'),
        ('"Ni\\u0302mes"', {"fold": "unicode"}, '"Nîmes"'),
        ('" To be"', {"words": True}, '["To", "be"]'),
        ("null", {"shape": True}, '"null"'),
        ("[[1.50, 2], [1.5, 1], 1.0, 1]", {"unordered": "$"}, "[1, 1.0, [1.5, 1], [1.50, 2]]"),
        ("[1, 1.0, [1.50, 1], [1.5, 2]]", {"unordered": "$"}, "[1, 1.0, [1.50, 1], [1.5, 2]]"),
    ],
)
def test_results(db, doc, options, result):
    assert value(db, "SELECT jedi_reshape(%s, %s)::text", doc, Jsonb(options)) == result


@pytest.mark.parametrize("encoding", ["UTF8", "LATIN1"])
def test_without_options_the_bytes_stay(new_database, encoding):
    rng = random.Random(1)
    docs = [json.dumps(random_documents.document(rng, 30)) for _ in range(300)]
    docs += [f"[{number}]" for number in NUMBERS]
    digits = lambda: "".join(rng.choices("0019", k=rng.randrange(9)))
    docs += [f"{rng.choice('- ')}1{digits()}.0{digits()}e{rng.randint(-280, 280)}" for _ in range(2000)]
    # Rows are equal under *= only if their bytes are.
    query = """SELECT count(*) FROM unnest(%s::jsonb[]) doc
               WHERE ROW(jedi_reshape(doc, '{}'))::record *= ROW(doc)::record"""
    with psycopg.connect(new_database(encoding)) as db:
        assert value(db, query, docs) == len(docs)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("""jedi_reshape('1', '{"ignore": ["id", "$.items[.id"]}')""", r"path '\$\.items\[\.id'"),
        ("""jedi_reshape('1', '{"drop": "a"}')""", '"drop".*only, ignore, fold, words, shape, unordered'),
        ("""tree_reshape('{a}', '{"max_depth": 0}')""", '"max_depth" must be a whole number'),
        ("""tree_reshape('{a}', '{"rename": {"a": 1}}')""", '"rename.a" must be a string'),
    ],
)
def test_a_bad_option_is_named(db, call, words):
    with pytest.raises(errors.InvalidParameterValue, match=words):
        db.execute(f"SELECT {call}")


def test_a_folded_letter_that_the_database_lacks_is_refused(new_database):
    with psycopg.connect(new_database("LATIN1"), autocommit=True) as db:
        for call in ("""jedi_reshape('"µ"', """, "tree_reshape('{µ}', "):
            with pytest.raises(errors.UntranslatableCharacter):
                db.execute(f"""SELECT {call} '{{"fold": "unicode"}}')""")


def document(doc):
    return f"""jedi_reshape({doc}, '{{"ignore": "at", "fold": "case", "unordered": "$.tags"}}')"""


def tree(t):
    return f"""tree_reshape({t}, '{{"drop": "at", "fold": "case"}}')"""


# Each kind's column, how it is reshaped, its condition and its distance, and the tree that is indexed.
KINDS = {
    "jsonb": ("doc", document, "jedi_within", "jedi_distance({}, {})", "tree_from_json({})"),
    "tree": ("t", tree, "ted_within", "{} <-> {}", "{}"),
}
ROWS, FAMILIES = 900, 300


@pytest.fixture
def events(db):
    """Rows of one family are equal once reshaped. Any others are 3 edits or more apart."""
    db.execute(f"""
        CREATE TABLE events (id integer, doc jsonb, t tree,
            doc_kept jsonb GENERATED ALWAYS AS ({document("doc")}) STORED,
            t_kept tree GENERATED ALWAYS AS ({tree("t")}) STORED);
        INSERT INTO events
        SELECT id, jsonb_build_object('at', id, 'user', u || f, 'tags', CASE WHEN id < {ROWS // 2}
                       THEN ARRAY['a' || f, 'b' || f] ELSE ARRAY['b' || f, 'a' || f] END),
               format('{{event{{at{{%s}}}}{{%s}}{{a%s}}{{b%3$s}}}}', id, u || f, f)::tree
        FROM generate_series(0, {ROWS - 1}) id,
             LATERAL (SELECT id % {FAMILIES} AS f, CASE WHEN id < {FAMILIES} THEN 'u' ELSE 'U' END AS u) parts;
        ANALYZE events""")
    return db


@pytest.mark.parametrize("kind", KINDS)
def test_joins_and_neighbours(events, kind):
    name, reshape, within, distance, _ = KINDS[kind]
    for a, b in [(reshape(f"a.{name}"), reshape(f"b.{name}")), (f"a.{name}_kept", f"b.{name}_kept")]:
        join = f"SELECT a.id, b.id FROM events a JOIN events b ON a.id < b.id AND {within}({a}, {b}, 2)"
        assert "TedJoin" in plan(events, join)
        pairs = [(a, b) for a in range(ROWS) for b in range(a + FAMILIES, ROWS, FAMILIES)]
        assert sorted(events.execute(join)) == pairs
        nearest = f"""SELECT n.id FROM events a, LATERAL (
            SELECT id FROM events b ORDER BY {distance.format(b, a)}, id LIMIT 3) n WHERE a.id = 7"""
        assert "TedNearest" in plan(events, nearest)
        assert column(events, nearest) == list(range(7, ROWS, FAMILIES))


@pytest.mark.parametrize("method", ["gin", "gist"])
@pytest.mark.parametrize("kind", KINDS)
def test_indexes(events, kind, method):
    name, reshape, within, _, indexed = KINDS[kind]
    query = reshape(f"(SELECT {name} FROM events WHERE id = 307)")
    for kept in (reshape(name), f"{name}_kept"):
        events.execute(f"CREATE INDEX by_kept ON events USING {method} ({indexed.format(kept)}); ANALYZE")
        lookup = f"SELECT id FROM events WHERE {within}({kept}, {query}, 2) ORDER BY id"
        assert by_index(events, "by_kept", lookup) == plainly(events, lookup) == [7, 307, 607]
        if method == "gist":
            order = (
                f"SELECT id FROM events ORDER BY {indexed.format(kept)} <-> {indexed.format(query)} LIMIT 3"
            )
            assert sorted(by_index(events, "by_kept", order)) == [7, 307, 607]
        events.execute("DROP INDEX by_kept")


@pytest.mark.parametrize("kept", [tree("t"), f"tree_from_json({document('doc')})"])
def test_groups(events, kept):
    groups = column(events, f"SELECT tree_cluster_within({kept}, 2) OVER (ORDER BY id) FROM events")
    assert groups == [row % FAMILIES + 1 for row in range(ROWS)]
