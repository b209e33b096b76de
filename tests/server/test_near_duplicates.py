"""Asking an index "is there a near-duplicate?", alone and while others insert."""

import psycopg
import pytest
from index_helpers import collection, column, create, plan

# Few labels, and a few large families of near copies, which lift the mean number of matches.
TREES = collection(3, 6000, labels=12, most_nodes=40) + collection(
    4, 600, labels=12, most_nodes=40, originals=3
)
QUERY = max(collection(5, 8, labels=12, most_nodes=40), key=len)


@pytest.mark.parametrize("method", ["gin", "gist"])
def test_a_search_for_any_match_uses_the_index_that_a_count_does(db, method):
    create(db, TREES, method)
    db.execute("CREATE TABLE incoming AS SELECT t FROM docs LIMIT 3; CREATE INDEX ON docs (id); ANALYZE")
    for condition, bound in [("tree_similarity(t, {}, 'max') >= {}", 0.95), ("ted_within(t, {}, {})", 1)]:
        for form in [
            "SELECT count(*) FROM docs WHERE {}",
            "SELECT EXISTS (SELECT FROM docs WHERE {})",
            "SELECT id FROM docs WHERE {} LIMIT 1",
            "SELECT id FROM docs WHERE {} ORDER BY id LIMIT 1",
        ]:
            assert f"by_{method}" in plan(db, form.format(condition.format(f"'{QUERY}'", bound))), form
            db.execute("SET plan_cache_mode = force_generic_plan")
            db.execute(f"PREPARE known AS {form.format(condition.format('$1', '$2'))}")
            assert f"by_{method}" in plan(db, f"EXECUTE known ('{QUERY}', {bound})"), form
            db.execute("DEALLOCATE known")
        for exists in ("EXISTS", "NOT EXISTS"):
            each = f"SELECT FROM incoming i WHERE {exists} (SELECT FROM docs WHERE {condition.format('i.t', bound)})"
            assert f"by_{method}" in plan(db, each), each


NEW = "'{new{p}{q}{r}{s}}'"
CHECKS = {
    "gin": f"SELECT count(*) FROM docs WHERE ted_within(t, {NEW}, 1)",
    "gist": f"SELECT count(*) FROM docs WHERE ted_within(t, {NEW}, 1)",
    "gist, by a share": f"SELECT count(*) FROM docs WHERE tree_similarity(t, {NEW}) > 0.9",
    "gist, in order": f"SELECT (t <-> {NEW} <= 1)::int FROM docs ORDER BY t <-> {NEW} LIMIT 1",
}


@pytest.mark.parametrize("how", CHECKS)
def test_two_serializable_sessions_cannot_both_insert_it(db, conninfo, how):
    db.execute(f"""CREATE TABLE docs AS
        SELECT format('{{order{{id{{%s}}}}{{buyer{{c%s}}}}{{item{{i%s}}}}}}', i, i % 500, i % 250)::tree AS t
        FROM generate_series(1, 5000) i;
        INSERT INTO docs SELECT '{{new{{p}}{{q}}{{x}}{{y}}}}';
        CREATE INDEX by_tree ON docs USING {how.split(",")[0]} (t); ANALYZE docs""")
    with psycopg.connect(conninfo) as first, psycopg.connect(conninfo) as second:
        for session in (first, second):
            session.isolation_level = psycopg.IsolationLevel.SERIALIZABLE
            session.execute("SET enable_seqscan = off; SET enable_sort = off")
            assert "by_tree" in plan(session, CHECKS[how])
            assert column(session, CHECKS[how]) == [0]
        # The pages that a search visits are locked anyway, and the new row may go to one of those.
        locks = "SELECT locktype FROM pg_locks WHERE mode = 'SIReadLock' AND relation = 'by_tree'::regclass"
        assert how == "gin" or column(db, locks).count("relation") == 2
        with pytest.raises(psycopg.errors.SerializationFailure):
            for step in (f"INSERT INTO docs VALUES ({NEW})", "COMMIT"):
                first.execute(step)
                second.execute(step)
    assert column(db, f"SELECT count(*) FROM docs WHERE t = {NEW}") == [1]
