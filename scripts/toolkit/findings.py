"""What the demo shows of its table of trees: close pairs, groups, and how one pair differs."""

from dataclasses import dataclass

from .cluster import Cluster

MOST_DIFF_LINES = 24

# `auto` takes the widest instructions, and the setting refuses those that the CPU lacks.
BACK_END = """
LOAD 'rted_pg';
CREATE FUNCTION pg_temp.accepts(name text) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    RETURN set_config('rted_pg.simd', name, true) IS NOT NULL;
EXCEPTION WHEN invalid_parameter_value THEN
    RETURN false;
END $$;
SELECT name FROM unnest('{avx512, avx2, baseline}'::text[]) name WHERE pg_temp.accepts(name) LIMIT 1;
"""

JOIN = "SELECT a.id AS a, b.id AS b FROM trees a JOIN trees b ON a.id < b.id AND {condition}"

TIMED = """
SELECT clock_timestamp() AS start \\gset
CREATE UNLOGGED TABLE {table} AS {query};
SELECT extract(epoch FROM clock_timestamp() - :'start') * 1000;
ANALYZE {table};
"""

START = "regexp_replace(left(a.t::text, 32), '[[:cntrl:]]', ' ', 'g')"

CLOSEST = """
SELECT distance, a.name AS a, b.name AS b, tree_size(a.t) AS nodes, {start} AS "a starts with"
FROM (SELECT pairs.*, {distance} AS distance
      FROM pairs JOIN trees a ON a.id = pairs.a JOIN trees b ON b.id = pairs.b
      ORDER BY distance, pairs.a, pairs.b LIMIT 5) closest
JOIN trees a ON a.id = closest.a JOIN trees b ON b.id = closest.b
ORDER BY distance, a.id, b.id;
"""

GROUPS = "SELECT id, tree_cluster_similar(t, {similarity}, 'max') OVER (ORDER BY id) AS number FROM trees"

# No window function groups by the unordered distances, so the least id spreads along the pairs.
GROUPS_OF_PAIRS = """
CREATE UNLOGGED TABLE groups AS SELECT id, id AS number FROM trees;
ANALYZE groups;
DO $$
BEGIN
    LOOP
        UPDATE groups SET number = least_number
        FROM (SELECT own, min(number) AS least_number
              FROM (SELECT a, b FROM alike UNION ALL SELECT b, a FROM alike) links (own, id)
              JOIN groups USING (id) GROUP BY own) linked
        WHERE id = own AND least_number < number;
        EXIT WHEN NOT FOUND;
    END LOOP;
END $$;
"""

SIZES = "SELECT count(*) AS size, min(id) AS first, number FROM groups GROUP BY number HAVING count(*) > 1"

LARGEST = f"""
SELECT size AS trees, tree_size(a.t) AS nodes,
       (SELECT left(string_agg(name, ', ' ORDER BY id), 48) FROM groups JOIN trees USING (id)
        WHERE number = largest.number) AS "members start with", {START} AS "first starts with"
FROM ({SIZES} ORDER BY size DESC, first LIMIT 5) largest JOIN trees a ON a.id = first
ORDER BY size DESC, first;
"""

# From the largest group that is not all copies, its first tree and the nearest one that differs.
PAIR = """
SELECT a.id, nearest.id
FROM (SELECT min(id) AS first, number FROM groups JOIN trees USING (id) GROUP BY number
      HAVING count(DISTINCT t) > 1 ORDER BY count(*) DESC, first LIMIT 1) largest
JOIN trees a ON a.id = first, LATERAL (
    SELECT b.id FROM trees b JOIN groups USING (id) WHERE number = largest.number AND b.t <> a.t
    ORDER BY {distance}, b.id LIMIT 1) nearest;
"""


@dataclass(frozen=True)
class Measure:
    """SQL about the rows `a` and `b`."""

    distance: str
    within: str
    similarity: str
    difference: str


ORDERED = Measure(
    "tree_edit_distance(a.t, b.t)",
    "ted_within(a.t, b.t, {k})",
    "tree_similarity(a.t, b.t, 'max')",
    "tree_diff(a.t, b.t)",
)
UNORDERED = Measure(
    "tree_unordered_distance(a.t, b.t)",
    "tree_unordered_within(a.t, b.t, {k})",
    "tree_unordered_similarity(a.t, b.t)",
    "tree_diff(tree_sort(a.t), tree_sort(b.t))",
)
JEDI = Measure(
    "jedi_distance(a.doc, b.doc)",
    "jedi_within(a.doc, b.doc, {k})",
    "jedi_similarity(a.doc, b.doc)",
    "jsonb_array_elements(jedi_patch(a.doc, b.doc))",
)


def measure_for(cluster: Cluster, is_unordered: bool) -> Measure:
    if not is_unordered:
        return ORDERED
    return JEDI if cluster.psql("SELECT count(doc) = count(*) FROM trees") == "t" else UNORDERED


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def make_table(cluster: Cluster, table: str, query: str) -> tuple[int, str]:
    """The rows of the new table, and the time that it took."""
    milliseconds = float(cluster.psql(TIMED.format(table=table, query=query)))
    return int(cluster.psql(f"SELECT count(*) FROM {table}")), f"{milliseconds:,.1f} ms"


def show_pairs(cluster: Cluster, measure: Measure, k: int) -> None:
    trees, nodes = map(int, cluster.psql("SELECT count(*), sum(tree_size(t)) FROM trees").split("|"))
    join = JOIN.format(condition=measure.within.format(k=k))
    plan = "TedJoin" if "TedJoin" in cluster.psql(f"EXPLAIN {join}") else "nested loop"
    print(f"\nTrees:    {trees:,} ({nodes:,} nodes)")
    print(f"Query:    {join}")
    print(f"Plan:     {plan}")
    print(f"Back end: {cluster.psql(BACK_END)}", flush=True)
    pairs, time = make_table(cluster, "pairs", join)
    print(f"Result:   {counted(pairs, 'pair')} within {counted(k, 'edit')}")
    print(f"Time:     {time}", flush=True)
    if pairs:
        print("\nThe closest:\n")
        closest = CLOSEST.format(start=START, distance=measure.distance)
        print(cluster.psql(closest, "--pset=footer=off"), flush=True)


def show_groups(cluster: Cluster, measure: Measure, similarity: float, *, counts_pairs: bool) -> None:
    join = JOIN.format(condition=f"{measure.similarity} >= {similarity}")
    share = f"at least {100 * similarity:g}% similar"
    if counts_pairs or measure != ORDERED:
        print(f"\nQuery:    {join}", flush=True)
        pairs, time = make_table(cluster, "alike", join)
        print(f"Result:   {counted(pairs, 'pair')} {share}\nTime:     {time}", flush=True)
    if measure == ORDERED:
        query = GROUPS.format(similarity=similarity)
        print(f"\nQuery:    {query}", flush=True)
        print(f"Time:     {make_table(cluster, 'groups', query)[1]}")
    else:
        cluster.psql(GROUPS_OF_PAIRS)
    groups, trees = map(
        int, cluster.psql(f"SELECT count(*), coalesce(sum(size), 0) FROM ({SIZES}) s").split("|")
    )
    print(f"Groups:   {counted(groups, 'group')} of trees {share}, with {counted(trees, 'tree')} in all")
    if groups:
        print("\nThe largest:\n")
        print(cluster.psql(LARGEST, "--pset=footer=off"), flush=True)


def show_difference(cluster: Cluster, measure: Measure) -> None:
    if not (pair := cluster.psql(PAIR.format(distance=measure.distance))):
        return
    rows = "FROM trees a, trees b WHERE (a.id, b.id) = ({}, {})".format(*pair.split("|"))
    print(cluster.psql(f"SELECT format(e'\\nFrom %s to %s:', a.name, b.name) {rows}"), end="\n\n")
    lines = cluster.psql(f"SELECT {measure.difference} {rows}").split("\n")
    if len(lines) > MOST_DIFF_LINES:
        lines[MOST_DIFF_LINES:] = [f"... and {counted(len(lines) - MOST_DIFF_LINES, 'more line')}"]
    print(*lines, sep="\n", flush=True)
