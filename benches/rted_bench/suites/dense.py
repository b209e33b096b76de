"""joins and groups on tables of copies, dense groups, tenants and typos"""

from functools import partial

from ..bench import Bench
from ..report import LINEAR, RatioTable, at_most
from .groups import count_groups, documents
from .join import self_join, within

ORDER = "format('{order{id{%1$s}}{customer{c%1$s}}{item{i%1$s}}{total{%1$s.00}}}', id)"
COPIES = f"CASE id % 5 WHEN 0 THEN '{{error{{code{{404}}}}{{msg{{not found}}}}}}' ELSE {ORDER} END"
LOG = "format('{log{id{%s}}{lvl{%s}}{msg{ok}}{host{h%s}}}', id, id % 4, id % 50)"
PART = """jsonb_build_object('title', jsonb_build_array('a' || {0}, 'b' || {0}, 'c' || {0}, 'd' || {0}),
    'model', 'm' || {0}, 'price', {0})""".format
LEVENSHTEIN = """tree_similarity(a.t, b.t, 'max', '{"rename": "levenshtein"}') >= 0.97"""


def run(bench: Bench) -> None:
    beside_distinct_rows(bench)
    beside_nested_loop(bench)
    typos(bench)


def generated(bench: Bench, rows: int, value: str, kind: str = "tree") -> str:
    """The name of a table (id, tenant, t), with a hundred rows for each tenant."""
    table = f"generated_{abs(hash((rows, value)))}"
    bench.db.execute(f"""CREATE TABLE IF NOT EXISTS {table} AS
        SELECT id, id / 100 AS tenant, ({value})::{kind} AS t FROM generate_series(1, {rows}) id""")
    bench.db.execute(f"VACUUM ANALYZE {table}")
    return table


def kept(trees: str, order: str, k: int) -> str:
    partner = f"SELECT FROM {trees} b WHERE b.id {order} a.id AND {within(k)}"
    return f"SELECT count(*) FROM {trees} a WHERE NOT EXISTS ({partner})"


def case(bench: Bench, name: str, rows: int) -> tuple[str, int, str]:
    """The query, its answer, and the join at k = 0 of as many distinct rows."""
    if name == "tenants":
        same, distinct = (generated(bench, rows, PART(part), "jsonb") for part in ("id % 100", "id"))
        query = self_join(same, condition="a.tenant = b.tenant AND jedi_within(a.t, b.t, 2)")
        return query, 0, self_join(distinct, condition="jedi_within(a.t, b.t, 0)")
    if name == "dense groups":
        logs = generated(bench, rows, LOG)
        return count_groups(logs, "tree_cluster_within(t, 1)"), 100, self_join(logs, condition=within(0))
    query = kept(generated(bench, rows, COPIES), "<" if name.endswith("first") else ">", 2)
    return query, rows - rows // 5 + 1, self_join(generated(bench, rows, ORDER), condition=within(0))


def beside_distinct_rows(bench: Bench) -> None:
    rows = {"copies, keep the first": 50_000, "copies, keep the last": 50_000}
    rows |= {"dense groups": 100_000, "tenants": 100_000}
    table = RatioTable(bench.report, "Beside the join at k = 0 of as many distinct rows", "join", "this")
    growth = RatioTable(bench.report, "The same with ten times the rows", "a tenth", "all")
    for name in bench.chosen(rows):
        with table.row(name):
            query, answer, plain = case(bench, name, bench.inputs.scaled(rows[name]))
            join, ours = bench.in_turns(partial(bench.db.time, plain), partial(bench.db.time, query))
            table.require((join.answer, ours.answer) == ([(0,)], [(answer,)]), "an answer is wrong")
            table.compare(join.seconds, ours.seconds, at_most(5))
    for name in bench.chosen(f"{name}, growth" for name in rows):
        with growth.row(name):
            cases = [
                case(bench, name.removesuffix(", growth"), bench.inputs.scaled(n)) for n in (40_000, 400_000)
            ]
            few, many = bench.in_turns(*(partial(bench.db.time, query) for query, _, _ in cases))
            growth.require([few.answer, many.answer] == [[(n,)] for _, n, _ in cases], "an answer is wrong")
            growth.compare(few.seconds, many.seconds, LINEAR)


def beside_nested_loop(bench: Bench) -> None:
    table = RatioTable(bench.report, "Keeping the first of 20,000 near copies", "nested loop", "TedJoin")
    for name in bench.chosen(["near copies"]):
        with table.row(name):
            query = kept(generated(bench, bench.inputs.scaled(20_000), LOG), "<", 3)
            loop, ours = bench.in_turns(
                *(partial(bench.db.time_with, "rted_pg.enable_join", on, query) for on in ("off", "on"))
            )
            table.require(loop.answer == ours.answer == [(1,)], "more than one row is kept")
            table.compare(loop.seconds, ours.seconds, at_most(2))


def typos(bench: Bench) -> None:
    table = RatioTable(bench.report, "Self-join with typos", "unit costs", "Levenshtein", ["pairs"])
    for rows in (1000, 10_000):
        if not bench.wants(name := f"typos, {rows:,} rows") or not (docs := documents(bench)):
            continue
        with table.row(name):
            trees, some = f"typos_{rows}", f"FROM {docs} WHERE id <= {rows}"
            bench.db.execute(f"""CREATE TABLE {trees} AS SELECT id, tree_from_json(doc) AS t {some} UNION ALL
                SELECT -id, tree_from_json(replace(doc::text, 'or', 'ro')::jsonb) {some} AND id % 14 = 0""")
            bench.db.execute(f"VACUUM ANALYZE {trees}")
            conditions = "tree_similarity(a.t, b.t, 'max') >= 0.85", LEVENSHTEIN
            unit, ours = bench.in_turns(
                *(partial(bench.db.time, self_join(trees, condition=on)) for on in conditions)
            )
            # A nested loop over all rows would take minutes.
            few = self_join(trees, condition=f"{LEVENSHTEIN} AND a.id % {rows // 10} = 0")
            with bench.db.setting("enable_nestloop", "off"):
                joined = bench.db.rows(few)
            loop = bench.db.time_with("rted_pg.enable_join", "off", few)
            table.require(joined == loop.answer, "TedJoin and the nested loop differ")
            table.compare(unit.seconds, ours.seconds, at_most(20), f"{ours.answer[0][0]:,}")
