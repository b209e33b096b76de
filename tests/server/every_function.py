"""A call of each function in pg_proc on input of a chosen shape, so that no fault test misses a new one."""

import itertools
import re
import time
from dataclasses import dataclass, replace

import psycopg

# Functions that take `internal`, `cstring` or an index's own key are not for users to call.
FUNCTIONS = """
    SELECT proname, proargtypes::regtype[]::text[], coalesce(proargnames, '{}'), pronargdefaults, proretset
    FROM pg_proc p JOIN pg_depend d ON (d.classid, d.objid, d.deptype) = ('pg_proc'::regclass, p.oid, 'e')
    WHERE refobjid = (SELECT oid FROM pg_extension WHERE extname = 'rted_pg') AND NOT EXISTS (
        SELECT FROM pg_type t WHERE t.oid = ANY (proargtypes) AND typname <> 'tree'
           AND (typname IN ('internal', 'cstring') OR typnamespace = pronamespace))
    ORDER BY 1, 2"""

# How each format opens a node, writes a leaf, parts siblings and closes a node.
SYNTAX = {
    "text": ("{a", "{%s}", "", "}"),
    "json": ("[", '"%s"', ",", "]"),
    "nodes": ('{"label":"a","children":[', '{"label":"%s"}', ",", "]}"),
    "xml": ("<a>", "<b>%s</b>", "", "</a>"),
    "html": ("<div>", "<p>%s</p>", "", "</div>"),
    "table_teds": ("<table><tr>", "<td>%s</td>", "", "</tr></table>"),
    "newick": ("(", "%s", ",", ")a"),
    "penn": ("(a ", "%s", " ", ")"),
    "dot_bracket": ("(", ".%.0s", "", ")"),
    "wuss": ("<", "_%.0s", "", ">"),
    "json5": ("[", "'%s'", ",", ",]"),
    "plan": ('{"Node Type":"a","Plans":[', '{"Node Type":"%s"}', ",", "]}"),
    "plan_text": ("Result\n", "  ->  Seq Scan on %s\n", "", ""),
    "nexus": ("(", "%s", ",", ")a"),
    "table_teds_normalized": ("<table><tr>", "<th>%s</th>", "", "</tr></table>"),
}
# For the functions that do little without options.
OPTIONS = {
    "jedi_reshape": '{"ignore": "$.**[0].**.a", "fold": ["case", "space"], "words": true, "unordered": true}',
    "tree_reshape": '{"drop": "b", "fold": ["case", "space"], "collapse": true}',
}


@dataclass(frozen=True)
class Shape:
    """A chain of `depth` nodes, with `width` leaves under the last."""

    depth: int = 1
    width: int = 1
    label_bytes: int = 1

    def spell(self, syntax, last_letter="x"):
        opening, leaf, between, closing = SYNTAX[syntax]
        label = "x" * (self.label_bytes - 1)
        leaves = (leaf % (label + "x") + between) * (self.width - 1) + leaf % (label + last_letter)
        head = "#NEXUS BEGIN TREES; TREE t = " * (syntax == "nexus")
        # Indentation would grow with the depth, so that plan has one root.
        depth = 1 if syntax == "plan_text" else self.depth
        return head + opening * depth + leaves + closing * depth

    def accepted_as(self, sql_type):
        """PostgreSQL's own parsers take only so much."""
        if sql_type == "xml":
            return replace(self, depth=min(self.depth, 200), label_bytes=min(self.label_bytes, 9_000_000))
        return replace(self, depth=min(self.depth, 3000)) if sql_type in ("json", "jsonb") else self


def zigzag(nodes, labels):
    """The worst shape: no left or right path helps, so the distance takes cubic time."""
    levels = range(nodes // 2)
    label = [labels[level * level // 3 % len(labels)] for level in levels]
    down = "".join(f"{{{label[level]}" + f"{{{label[-level]}}}" * (level % 2) for level in levels)
    up = "".join(f"{{{label[-level]}}}" * (1 - level % 2) + "}" for level in reversed(levels))
    return down + up


def with_distinct_leaves(text):
    numbers = itertools.count()
    return re.sub(r"\{([^{}]*)\}", lambda leaf: f"{{{leaf[1]}{next(numbers)}}}", text)


@dataclass(frozen=True)
class Call:
    signature: str
    sql: str
    trees: int
    returns_set: bool

    def repeated(self, times, select="count(result)"):
        rows = f"SELECT {self.sql} AS result FROM (SELECT generate_series(1, {times}) AS turn) turns OFFSET 0"
        return f"SELECT {select} FROM ({rows}) results"


class Inputs:
    """A database of arguments. The second tree is the first with one label changed, unless `pair` is given."""

    def __init__(self, conninfo, shape, *, pair=None, k=5):
        self.conninfo, self.shape, self.k = conninfo, shape, k
        self.pair = pair or (shape.spell("text"), shape.spell("text", "y"))
        self.tables = set()
        with self.connect() as db:
            self.a, self.b = (
                self.stored(db, name, "tree", lambda t=t: t) for name, t in zip("ab", self.pair)
            )
            self.calls = [self.call(db, *function) for function in db.execute(FUNCTIONS).fetchall()]
        assert any(call.signature == "tree_edit_distance(tree, tree)" for call in self.calls)

    def connect(self):
        """Waits out a crash recovery, so that one fault is reported once."""
        for _ in range(300):
            try:
                return psycopg.connect(self.conninfo, autocommit=True, prepare_threshold=None)
            except psycopg.OperationalError:
                time.sleep(0.1)
        raise TimeoutError("the server did not come back")

    def stored(self, db, table, sql_type, spell):
        """Read from a table, so that the planner cannot fold the call away."""
        if table not in self.tables:
            self.tables.add(table)
            db.execute(f"CREATE TABLE {table} (value {sql_type})")
            db.execute(f"ALTER TABLE {table} ALTER value SET STORAGE external")
            value = "convert_to(%s, 'UTF8')" if sql_type == "bytea" else f"%s::{sql_type}"
            db.execute(f"INSERT INTO {table} VALUES ({value})", [spell()])
        return f"(TABLE {table})"

    def call(self, db, function, types, names, defaults, returns_set):
        if function == "tree_agg":
            sql = self.aggregate(db)
        elif "_cluster_" in function:
            a, b = (self.argument(db, function, at, types[0], "") for at in (0, 1))
            terms = [str(self.k if function.endswith("within") else 0.01)]
            terms += [self.argument(db, function, 0, *each) for each in zip(types[2:], names[2:])]
            rows = f"(VALUES ({a}), ({b})) pair (t) WHERE turn > 0"
            sql = f"(SELECT {function}(t, {', '.join(terms)}) OVER () FROM {rows} LIMIT 1)"
        else:
            required = enumerate(zip(types[: len(types) - defaults], [*names, *[""] * len(types)]))
            sql = f"{function}({', '.join(self.argument(db, function, at, *each) for at, each in required)})"
        return Call(f"{function}({', '.join(types)})", sql, types.count("tree"), returns_set)

    def argument(self, db, function, position, sql_type, name):
        if function == "tree_robinson_foulds":
            return self.stored(
                db, f"phylogeny_{position}", "tree", lambda: with_distinct_leaves(self.pair[position])
            )
        if name in ("structure_only", "ignore_nodes"):
            return "false" if sql_type == "boolean" else "'{tr,b}'::text[]"
        if sql_type == "tree":
            return (self.a, self.b)[position]
        if sql_type == "tree[]":
            return f"ARRAY[{self.a}, {self.b}]"
        if name == "costs":
            return """'{"rename": 0.5, "labels": {"a": {"insert": 2}}}'::jsonb"""
        if name == "options":
            return f"'{OPTIONS.get(function, '{}')}'::jsonb"
        if name == "scale":
            return "'max'::text"
        if function == "tree_meets" and name in ("measure", "comparison"):
            return "'ordered'::text" if name == "measure" else "'<='::text"
        if name == "patch":
            return """'[{"op": "copy", "from": "/0", "path": "/-"}]'::jsonb"""
        if name == "node":
            return f"tree_size({self.a})"
        if sql_type in ("integer", "bigint", "double precision"):
            return f"{self.k if name == 'k' else 2}::{sql_type}"
        syntax = function.removeprefix("tree_from_")
        if sql_type in ("json", "jsonb") and syntax not in ("nodes", "plan"):
            syntax = "json"
        if (syntax, sql_type) == ("plan", "text"):
            syntax = "plan_text"
        assert syntax in SYNTAX, f"say here what {function} takes as its {sql_type}"
        shape = self.shape.accepted_as(sql_type)
        table = f"{syntax}_{sql_type}_{position}"
        return self.stored(db, table, sql_type, lambda: shape.spell(syntax, "xy"[position]))

    def aggregate(self, db):
        depth, width = self.shape.depth, self.shape.width
        db.execute(f"""
            CREATE TABLE edges AS
            SELECT id, nullif(least(id - 1, {depth}), 0) AS parent,
                   CASE WHEN id > {depth} THEN repeat('x', {self.shape.label_bytes}) ELSE 'a' END AS label
            FROM generate_series(1, {depth + width}) id""")
        return "(SELECT tree_agg(id, parent, label) FROM edges WHERE turn > 0)"


def sqlstate_of(db, statement):
    """None for a result. The connection must go on working either way."""
    try:
        db.execute(statement)
        state = None
    except psycopg.Error as error:
        assert not db.broken, f"the backend died: {statement[:300]}"
        state = error.sqlstate
    return state


def assert_works(db):
    assert db.execute("SELECT tree_edit_distance('{a{b}{c}}', '{a{c{d}}}')").fetchone() == (2,)
