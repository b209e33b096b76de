"""JEDI, patches and the other unordered functions through SQL. The core crate tests the distances."""

import json
import random

import jsonpatch
import psycopg
import pytest
import random_documents
from every_function import assert_works, sqlstate_of
from memory_use import cap_address_space
from psycopg.types.json import Jsonb

NUMBERS = [
    "0",
    "0.000",
    "-0.5",
    "1.50",
    "10000",
    "1e3",
    "-12345678.9000",
    "0.00001",
    "1e-40",
    "1e41",
    "7e300",
    "0e-70",
    "-1.10e-200",
]
NUMBERS += ["1234567890" * 7 + ".123456789012345678901234567890000", "1e131071", "1e-16383"]


def value(db, query, *parameters):
    return db.execute(query, parameters or None).fetchone()[0]


@pytest.mark.parametrize(
    ("a", "b", "distance"),
    [
        ('{"a": [1, 2, 3], "m": [4, 5, 6]}', '{"m": [4, 5, 6], "z": [1, 2, 3]}', 1),
        ('{"a": []}', '{"a": {}}', 2),
        ("[1, 2, 3]", "[[1, 2], 3]", 3),
        ('{"a": 1, "b": 2}', "[2, 1]", 4),
        ("1.0", "1", 0),
        ('{"label": "a"}', '{"label": "b", "children": []}', 3),
    ],
)
def test_the_distance_and_its_thresholds(db, a, b, distance):
    query = """SELECT jedi_distance(a, b), jedi_within(a, b, k), jedi_within(a, b, k - 1)
               FROM (SELECT %s::jsonb a, %s::jsonb b, %s::integer k) pair"""
    assert db.execute(query, [a, b, distance]).fetchone() == (distance, True, False)


def test_similarities_and_trees(db):
    assert value(db, "SELECT jedi_similarity('[1, 2, 3]', '[1, 2]')") == 0.75
    assert value(db, "SELECT jedi_similarity('[1, 2, 3]', '[1, 2]', 'sum')") == 1 - 1 / 7
    assert value(db, "SELECT jedi_similarity('[]', '{}')") == 0
    pair = "'{r{a{x}{y}}{b}}', '{r{c}{a{y}{x}}}'"
    assert value(db, f"SELECT tree_unordered_distance({pair})") == 1
    assert value(db, f"SELECT tree_unordered_similarity({pair})") == 0.8
    within = f"SELECT array_agg(tree_unordered_within({pair}, k)) FROM generate_series(-1, 1) k"
    assert value(db, within) == [False, False, True]
    assert (
        value(db, "SELECT tree_pq_gram_distance('{a{a{e}{b}}{b}{c}}', '{a{a{e}{b}}{b}{x}}')") == 1 - 18 / 26
    )


@pytest.mark.parametrize(
    "call",
    [
        "jedi_similarity('1', '1', 'other')",
        "tree_pq_gram_distance('{a}', '{a}', -1)",
        "tree_pq_gram_distance('{a}', '{a}', q => 33)",
        "jedi_apply('1', '{}')",
    ],
)
def test_bad_arguments(db, call):
    assert sqlstate_of(db, f"SELECT {call}") == "22023"


def test_a_failing_operation_is_named(db):
    patch = [{"op": "add", "path": "/b", "value": 1}, {"op": "remove", "path": "/c"}]
    with pytest.raises(psycopg.errors.InvalidParameterValue, match=r'operation 2 \(remove\).*"/c"'):
        db.execute("SELECT jedi_apply('{}', %s)", [Jsonb(patch)])


@pytest.mark.parametrize("encoding", ["UTF8", "LATIN1"])
def test_patches_turn_a_into_b_here_and_in_python(new_database, encoding):
    rng = random.Random(1)
    pairs = [random_documents.near_pair(rng) for _ in range(1500)]
    pairs += [(random_documents.document(rng, 9), random_documents.document(rng, 9)) for _ in range(300)]
    # Entries of wide containers hold offsets as well as lengths.
    wide = {f"k{'é' * (at % 3)}{at}": random_documents.document(rng, 3) for at in range(100)}
    pairs += [(None, wide), (wide, list(wide.values()))]
    query = """
        SELECT a, b, patch, jedi_apply(a, patch)::text = b::text AND jedi_apply(a, patch) @> b,
               tree_from_json(jsonb_build_array(b)) = jsonb_build_array(b)::text::tree
        FROM (SELECT pair -> 0 AS a, pair -> 1 AS b FROM jsonb_array_elements(%s) pair) pairs,
             jedi_patch(a, b) patch"""
    with psycopg.connect(new_database(encoding)) as db:
        rows = db.execute(query, [Jsonb(pairs)]).fetchall()
    assert len(rows) == len(pairs)
    for a, b, patch, is_b, reads_like_text in rows:
        assert is_b and reads_like_text, (a, b, patch)
        assert jsonpatch.apply_patch(a, patch) == b, (a, b, patch)
        assert (patch == []) == (a == b)
    assert {operation["op"] for row in rows for operation in row[2]} == {"add", "remove", "replace", "move"}


def test_skipping_shared_members_changes_no_distance(db):
    """The similarity reads both documents whole. The distance may skip what they share."""
    rng = random.Random(3)
    pairs = []
    for _ in range(1000):
        a = {key: random_documents.document(rng, 4) for key in rng.sample(random_documents.KEYS, 6)}
        b = {**a, "all": a} if rng.random() < 0.1 else a
        for _ in range(rng.randint(0, 4)):
            b = random_documents.changed(rng, b)
        pairs.append((a, b))
    x, y = list(range(20)), list(range(100, 120))
    pairs.append(({"p": [x, y], "q": {"x": x, "y": y}}, {"p": [y, x], "q": {"x": x, "y": y}}))
    query = """
        SELECT a, b FROM (SELECT pair -> 0 AS a, pair -> 1 AS b FROM jsonb_array_elements(%s) pair) pairs,
            LATERAL (SELECT tree_size(tree_from_json(a)) + tree_size(tree_from_json(b)) AS nodes) sizes,
            LATERAL (SELECT ((1 - jedi_similarity(a, b, 'sum')) * nodes)::integer AS d) whole
        WHERE jedi_distance(a, b) IS DISTINCT FROM d OR NOT jedi_within(a, b, d) OR jedi_within(b, a, d - 1)"""
    assert db.execute(query, [Jsonb(pairs)]).fetchall() == []


def test_the_members_that_differ_are_compared_by_value(db):
    values = [
        *NUMBERS,
        "1",
        "-1",
        "1.5",
        "0.5",
        "1000.0",
        "1e-4",
        '"1"',
        '""',
        '"n"',
        "true",
        "false",
        "null",
    ]
    query = """
        SELECT a, b FROM unnest(%(values)s::jsonb[]) a, unnest(%(values)s::jsonb[]) b,
                         jsonb_build_object('shared', repeat('x', 200)) rest
        WHERE jedi_distance(rest || jsonb_build_object('n', a), rest || jsonb_build_object('n', b))
              <> (a <> b)::integer"""
    assert db.execute(query, {"values": values}).fetchall() == []


def test_numbers_keep_every_digit(db):
    query = """
        SELECT jedi_apply(n, '[]')::text = n::text,
               (jedi_patch('null', n) -> 0 -> 'value')::text = n::text,
               tree_from_json(n) = n::text::json::tree
        FROM (SELECT %s::jsonb n) number"""
    for number in NUMBERS:
        assert db.execute(query, [number]).fetchone() == (True, True, True), number
    test = '[{"op": "test", "path": "/0", "value": 100}, {"op": "test", "path": "/1", "value": 0.500}]'
    assert value(db, "SELECT jedi_apply('[100.0, 0.5]', %s)::text", test) == "[100.0, 0.5]"


def test_documents_as_deep_as_jsonb_allows(db):
    def nested(depth, inner):
        return f"(repeat('[', {depth}) || '{inner}' || repeat(']', {depth}))::jsonb"

    depths = range(30_000, 0, -2000)
    depth = next(depth for depth in depths if sqlstate_of(db, f"SELECT {nested(depth, 1)} IS NULL") is None)
    assert depth > 4000
    for a in (nested(depth, 1), "'1'::jsonb"):
        b = nested(depth, "1, 2")
        assert value(db, f"SELECT jedi_apply({a}, jedi_patch({a}, {b}))::text = {b}::text")


GROWING = {
    "copies of a string": "jsonb_build_array(repeat('x', 1000000))",
    "copies of nothing": "'[]'",
    "long numbers": "('[' || repeat('1e100000,', 50000) || '1]')::jsonb",
}


@pytest.mark.parametrize("case", GROWING)
def test_growth_is_refused_before_it_takes_the_memory(db, case):
    patch = json.dumps([{"op": "copy", "from": "", "path": "/-"}] * 64)
    assert_works(db)
    cap_address_space(db, 50 << 20)
    assert sqlstate_of(db, f"SELECT jedi_apply({GROWING[case]}, '{patch}')") == "54000"
    assert_works(db)


def test_copies_cannot_nest_without_end(db):
    patch = [{"op": "copy", "from": "", "path": "/0" * 2**turn} for turn in range(15)]
    assert value(db, "SELECT length(jedi_apply('[]', %s)::text)", Jsonb(patch[:10])) == 2 * 2**10
    with pytest.raises(psycopg.errors.ProgramLimitExceeded, match="levels deep"):
        db.execute("SELECT jedi_apply('[]', %s)", [Jsonb(patch)])
