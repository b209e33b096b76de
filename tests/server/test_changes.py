"""tree_changes, jedi_changes and their kin through SQL. The core crate tests that the rows are right."""

import random

import jsonpatch
import psycopg
import pytest
import random_documents
from psycopg.types.json import Jsonb

PAIRS = "(SELECT pair -> 0 AS a, pair -> 1 AS b FROM jsonb_array_elements(%(pairs)s) pair) pairs"


def near_pairs(count):
    rng, pairs = random.Random(5), []
    for _ in range(count):
        a, b = random_documents.near_pair(rng)
        # Values change places, go into containers, and come out of them.
        c = random_documents.document(rng, 6)
        pairs += [
            (a, b),
            ([a, c, {"k": 1}], [c, {"k": 1, "-": b}]),
            ({"a": a, "c": [c]}, {"c": c, "a": {"a": b}}),
        ]
    return pairs


def test_the_columns_of_tree_changes(db):
    a, b = "{r{p{old{o}}{l}}{q{x{1}{2}{3}{4}}{v1}}}", "{r{p{l}{x{1}{2}{3}{4}}}{q{v2}}{new}}"
    assert db.execute("SELECT * FROM tree_changes(%s::tree, %s::tree)", [a, b]).fetchall() == [
        ("delete", 2, None, "/r/p/old", None, "old", None, 2),
        ("move", 9, 6, "/r/q/x", "/r/p/x", "x", "x", 5),
        ("update", 10, 8, "/r/q/v1", "/r/q/v2", "v1", "v2", 1),
        ("insert", None, 10, None, "/r/new", None, "new", 1),
    ]
    assert db.execute("SELECT * FROM tree_changes(%s::tree, %s::tree)", [a, a]).fetchall() == []


def test_values_keep_their_digits_and_null_is_not_absent(db):
    query = """
        SELECT operation, a_path, b_path, a_value::text, b_value::text
        FROM jedi_changes('{"n": 1.50, "same": 1.0, "x": null}', '{"n": 2.50, "same": 1.00}')"""
    assert db.execute(query).fetchall() == [
        ("replace", "/n", "/n", "1.50", "2.50"),
        ("remove", "/x", None, "null", None),
    ]


@pytest.mark.parametrize("encoding", ["UTF8", "LATIN1"])
def test_each_value_is_the_one_at_its_path(new_database, encoding):
    query = f"SELECT a, b, changes.* FROM {PAIRS}, jedi_changes(a, b) changes"
    with psycopg.connect(new_database(encoding)) as db:
        rows = db.execute(query, {"pairs": Jsonb(near_pairs(100))}).fetchall()
    assert {row[2] for row in rows} == {"add", "remove", "replace", "move"}
    for a, b, operation, a_path, b_path, a_value, b_value in rows:
        assert (a_path is None, b_path is None) == (operation == "add", operation == "remove")
        for document, path, value in ((a, a_path, a_value), (b, b_path, b_value)):
            assert path is None or jsonpatch.JsonPointer(path).resolve(document) == value


def undone(patch):
    inverse = []
    for before, step in zip([None, *patch], patch):
        old = before["value"] if before and before["op"] == "test" else None
        if step["op"] == "move":
            inverse.append({"op": "move", "from": step["path"], "path": step["from"]})
        elif step["op"] != "test" and before and before["op"] == "test":
            is_added = step["op"] != "replace"
            inverse.append({"op": "add" if is_added else "replace", "path": step["path"], "value": old})
        elif step["op"] == "add":
            inverse.append({"op": "remove", "path": step["path"]})
    return inverse[::-1]


@pytest.mark.parametrize("options", [{}, {"moves": False}, {"key": "k"}, {"test": True}], ids=str)
def test_a_public_library_applies_each_patch(db, options):
    query = f"SELECT a, b, jedi_patch(a, b, %(options)s) FROM {PAIRS}"
    rows = db.execute(query, {"pairs": Jsonb(near_pairs(300)), "options": Jsonb(options)}).fetchall()
    for a, b, patch in rows:
        assert jsonpatch.apply_patch(a, patch) == b, (a, b, patch)
        if "test" in options:
            assert jsonpatch.apply_patch(b, undone(patch)) == a, (a, b, patch)
    assert any(step["op"] == "move" for row in rows for step in row[2]) == ("moves" not in options)


def test_a_patch_leaves_other_edits_alone_and_with_tests_refuses_to_overwrite_them(db):
    query = (
        """SELECT jedi_apply(%s, jedi_patch('{"a": 1, "b": 2, "c": 3}', '{"a": 4, "b": 5, "c": 3}', %s))"""
    )
    tested = Jsonb({"test": True})
    assert db.execute(query, [Jsonb({"a": 1, "b": 2, "c": 9}), tested]).fetchone() == (
        {"a": 4, "b": 5, "c": 9},
    )
    with pytest.raises(psycopg.errors.InvalidParameterValue, match="differs"):
        db.execute(query, [Jsonb({"a": 1, "b": 9, "c": 3}), tested])


def test_empty_options_change_nothing(db):
    query = f"""
        SELECT bool_and(jedi_patch(a, b, '{{}}') = jedi_patch(a, b) AND tree_diff(s, t, '{{}}') = tree_diff(s, t))
        FROM {PAIRS}, tree_from_json(a) s, tree_from_json(b) t"""
    assert db.execute(query, {"pairs": Jsonb(near_pairs(50))}).fetchone() == (True,)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("""tree_diff('{a}', '{b}', '{"context": 1.5}')""", '"context" must be a whole number'),
        ("""tree_diff('{a}', '{b}', '{"move": true}')""", "the keys are moves, context"),
        ("""jedi_changes('1', '2', '{"test": true}')""", "the keys are key, moves, tolerance"),
        ("""jedi_changes('1', '2', '{"key": {"$.a[": "id"}}')""", "cannot read the path"),
        ("""jedi_patch('1', '2', '{"tolerance": 1}')""", "the keys are key, moves, test"),
    ],
)
def test_bad_options(db, call, message):
    with pytest.raises(psycopg.errors.InvalidParameterValue, match=message):
        db.execute(f"SELECT {call}")
