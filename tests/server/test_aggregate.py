"""`tree_agg` on ids whose hashes collide."""

import math

import pytest
from index_helpers import column

ROWS = 2000
TREE = f"""
    SELECT tree_agg({{}}, CASE WHEN i > 0 THEN {{}} END, i::text ORDER BY i)
    FROM generate_series(0, {ROWS}) i"""


def check(db, spell):
    own, parent = map(spell.format, ("i", "(i / 3)"))
    assert column(db, TREE.format(own, parent)) == column(db, TREE.format("i", "i / 3"))


@pytest.mark.parametrize("wrap", ["{}", "ARRAY[{}]", "'2000-01-01'::timestamp + ({}) * interval '1 us'"])
def test_packed_ids(db, wrap):
    check(db, wrap.format("{0}::int8 << 32 | {0}"))


@pytest.mark.parametrize("has_order", [True, False])
def test_ids_with_one_hash_are_compared_few_times_if_they_have_an_order(db, has_order):
    """The type is a number whose comparisons are counted."""
    db.execute("""
        SET client_min_messages = warning;
        CREATE SEQUENCE asked;
        CREATE TYPE id;
        CREATE FUNCTION id_in(cstring) RETURNS id LANGUAGE internal STRICT AS 'int4in';
        CREATE FUNCTION id_out(id) RETURNS cstring LANGUAGE internal STRICT AS 'int4out';
        CREATE TYPE id (INPUT = id_in, OUTPUT = id_out, LIKE = integer);
        CREATE CAST (id AS integer) WITHOUT FUNCTION;
        CREATE CAST (integer AS id) WITHOUT FUNCTION;
        CREATE FUNCTION id_eq(id, id) RETURNS boolean LANGUAGE internal STRICT AS 'int4eq';
        CREATE FUNCTION id_hash(id) RETURNS integer RETURN 0;""")
    if has_order:
        db.execute("""
            CREATE FUNCTION id_cmp(a id, b id) RETURNS integer RETURN a::int - b::int + 0 * nextval('asked');
            CREATE FUNCTION counted(a id, b id) RETURNS boolean RETURN id_cmp(a, b) = 0;
            CREATE OPERATOR = (FUNCTION = counted, LEFTARG = id, RIGHTARG = id);
            CREATE OPERATOR CLASS ids DEFAULT FOR TYPE id USING btree AS OPERATOR 3 =, FUNCTION 1 id_cmp(id, id)""")
    else:
        db.execute("CREATE OPERATOR = (FUNCTION = id_eq, LEFTARG = id, RIGHTARG = id)")
    db.execute(
        "CREATE OPERATOR CLASS ids DEFAULT FOR TYPE id USING hash AS OPERATOR 1 =, FUNCTION 1 id_hash(id)"
    )
    check(db, "{}::id")
    if has_order:
        assert ROWS < column(db, "SELECT last_value FROM asked")[0] < 4 * ROWS * math.log2(2 * ROWS)
