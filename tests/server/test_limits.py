"""Huge input gets a result or a clear refusal, and never takes the backend down."""

import re

import psycopg
import pytest
from every_function import Inputs, Shape, assert_works, sqlstate_of, zigzag
from memory_use import cap_address_space

MILLION = 1_000_000
TOO_LARGE, TOO_DEEP, OUT_OF_MEMORY = "54000", "54001", "53200"
# A recursion on so many levels overflows a stack of 8 MB, however small its frames.
NODES = 2**19
HUGE = {
    "chain": Shape(depth=NODES - 1),
    "siblings": Shape(width=NODES),
    "label": Shape(label_bytes=10 * MILLION),
}


@pytest.fixture(scope="module", params=HUGE)
def huge(new_database, request):
    return Inputs(new_database(), HUGE[request.param])


def test_every_function_takes_huge_input(huge, subtests):
    for call in huge.calls:
        with subtests.test(call.signature), huge.connect() as db:
            assert sqlstate_of(db, call.repeated(1)) in (None, TOO_LARGE, TOO_DEEP), call.sql
            assert_works(db)


def test_huge_trees_parse_print_and_compare(huge):
    query = f"""
        SELECT tree_size(a), tree_depth(a), a::text = %s, a = a::text::tree, a < b,
               ted_within(a, b, 0), ted_within(a, b, 1), tree_edit_distance_less_equal(a, b, 5), a <-> b
        FROM (SELECT {huge.a} AS a, {huge.b} AS b) pair"""
    size, depth = huge.shape.depth + huge.shape.width, huge.shape.depth + 1
    with huge.connect() as db:
        assert db.execute(query, huge.pair[:1]).fetchone() == (
            size,
            depth,
            True,
            True,
            True,
            False,
            True,
            1,
            1,
        )


@pytest.mark.parametrize("method", ["gin", "gist", "hash"])
def test_huge_trees_are_indexed_and_joined(huge, method):
    with huge.connect() as db:
        db.execute("CREATE TEMPORARY TABLE docs AS TABLE a UNION ALL TABLE b UNION ALL SELECT '{a}'")
        db.execute(f"CREATE INDEX ON docs USING {method} (value)")
        db.execute("SET enable_seqscan = off")
        assert db.execute(f"SELECT count(*) FROM docs WHERE ted_within(value, {huge.a}, 0)").fetchone() == (
            1,
        )
        db.execute("RESET enable_seqscan; SET enable_nestloop = off")
        join = (
            "SELECT count(*) FROM docs a JOIN docs b ON a.ctid < b.ctid AND ted_within(a.value, b.value, 1)"
        )
        assert db.execute(join).fetchone() == (3 if huge.shape.label_bytes > 1 else 1,)


def test_a_distance_table_that_cannot_be_allocated_is_an_error(conninfo):
    inputs = Inputs(conninfo, Shape(), pair=(zigzag(8000, "abc"), zigzag(8000, "xyz")[:-1] + "{w{w{w}}}}"))
    with inputs.connect() as db:
        assert_works(db)
        cap_address_space(db, 20 << 20)
        assert sqlstate_of(db, f"SELECT tree_edit_profile({inputs.a}, {inputs.b}, 'rted')") == OUT_OF_MEMORY
        assert_works(db)


def test_max_memory_refusals_name_an_amount_that_is_enough(conninfo, subtests):
    inputs = Inputs(conninfo, Shape(), pair=(zigzag(300, "abc"), zigzag(280, "cabba")), k=90)
    refused = set()
    for call in (call for call in inputs.calls if call.trees == 2 and "profile" not in call.sql):
        with subtests.test(call.signature), inputs.connect() as db:
            query = call.repeated(1, select="array_agg(result::text)")
            answer = db.execute(query).fetchone()
            limit_kb = 64
            # A call with several stages may meet the limit again in a later one.
            for _ in range(4):
                db.execute(f"SET rted_pg.max_memory = {limit_kb}")
                try:
                    assert db.execute(query).fetchone() == answer
                    break
                except psycopg.errors.ProgramLimitExceeded as error:
                    refused.add(call.signature)
                    needed, limit = map(int, re.findall(r"(\d+) kB", error.diag.message_primary))
                    assert needed > limit == limit_kb
                    family = re.match("jedi|tree_unordered", call.signature)
                    assert f"ask {family[0] if family else 'ted'}_within" in error.diag.message_hint
                    limit_kb = needed
            else:
                pytest.fail(f"still refused, now asking for {limit_kb} kB")
    assert {"tree_edit_distance(tree, tree)", "tree_edit_mapping(tree, tree)"} <= refused


def test_max_memory_refuses_before_it_allocates(conninfo):
    inputs = Inputs(conninfo, Shape(), pair=(zigzag(100_000, "abc"), zigzag(90_000, "cabba")))
    with inputs.connect() as db:
        assert_works(db)
        cap_address_space(db, 100 << 20)
        with pytest.raises(psycopg.errors.ProgramLimitExceeded, match=r"needs \d+ kB.* limit is 2097152 kB"):
            db.execute(f"SELECT tree_edit_distance({inputs.a}, {inputs.b})")


def test_ten_million_nodes_is_the_limit(db):
    size = "SELECT tree_size(('{' || repeat('{}', %s) || '}')::tree)"
    assert db.execute(size, [10 * MILLION - 1]).fetchone() == (10 * MILLION,)
    with pytest.raises(psycopg.errors.ProgramLimitExceeded, match="10000000"):
        db.execute(size, [10 * MILLION])


def nested_entities(levels):
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(levels))
    return f'<!DOCTYPE a [<!ENTITY e0 "ha">{entities}]><a>&e{levels};</a>'


CHAIN = "(repeat('{a', 200000) || repeat('}', 200000))::tree"
EXPANDING = {
    "exponent": "'[1e999999999]'::tree",
    "negative exponent": "'[1e-999999999]'::tree",
    "exponent in json": "'[1e999999999]'::json::tree",
    "many exponents": "('[' || repeat('1e100000,', 50000) || '1]')::tree",
    "many exponents in jsonb": "('[' || repeat('1e100000,', 50000) || '1]')::jsonb::tree",
    "nested entities": f"tree_from_xml('{nested_entities(12)}'::text)",
    "one entity, often": (
        """tree_from_xml('<!DOCTYPE a [<!ENTITY e "' || repeat('x', 100000) || '">]><a>'"""
        "|| repeat('&e;', 100000) || '</a>')"
    ),
    "outline of a chain": f"tree_pretty({CHAIN})",
}


@pytest.mark.parametrize("case", EXPANDING)
def test_small_input_that_would_expand_hugely_is_refused(db, case):
    assert_works(db)
    # With this little room, only a refusal that comes before the expansion can be 54000.
    cap_address_space(db, 300 << 20)
    assert sqlstate_of(db, f"SELECT {EXPANDING[case]} IS NULL") == TOO_LARGE
    assert_works(db)
