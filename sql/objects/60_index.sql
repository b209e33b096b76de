-- Statistics, and the GIN and GiST operator classes.

CREATE FUNCTION tree_typanalyze(internal) RETURNS boolean
    AS 'MODULE_PATHNAME', 'tree_typanalyze_wrapper' LANGUAGE c VOLATILE STRICT PARALLEL SAFE COST 1;
COMMENT ON FUNCTION tree_typanalyze(internal) IS 'gathers the statistics of a tree column';

ALTER TYPE tree SET (ANALYZE = tree_typanalyze);

-- An index condition has one operand, so the planner packs ted_within's query and k into this.
-- The last two fields say whose statistics to choose keys by. They never change a result.
CREATE TYPE tree_ball AS (query tree, k integer, relation regclass, attribute smallint);
COMMENT ON TYPE tree_ball IS 'the trees within k of a query, as an index condition';

CREATE FUNCTION tree_in_ball_selectivity(internal, oid, internal, integer) RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_in_ball_selectivity_wrapper' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 1;
COMMENT ON FUNCTION tree_in_ball_selectivity(internal, oid, internal, integer) IS 'restriction estimator of the <@ operator';

CREATE FUNCTION tree_in_ball(tree, tree_ball) RETURNS boolean
    AS 'MODULE_PATHNAME', 'tree_in_ball_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_in_ball(tree, tree_ball) IS 'implements the <@ operator';

CREATE OPERATOR <@ (
    LEFTARG = tree, RIGHTARG = tree_ball, FUNCTION = tree_in_ball,
    RESTRICT = tree_in_ball_selectivity, JOIN = contjoinsel
);
COMMENT ON OPERATOR <@ (tree, tree_ball) IS 'ted_within, as an index condition';

-- PostgreSQL requires each class to declare its query as a tree, also where it is a tree_ball.

CREATE FUNCTION tree_gin_extract_value(tree, internal, internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'tree_gin_extract_value_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_gin_extract_value(tree, internal, internal) IS 'GIN support';

CREATE FUNCTION tree_gin_extract_query(tree, internal, smallint, internal, internal, internal, internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'tree_gin_extract_query_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION tree_gin_extract_query(tree, internal, smallint, internal, internal, internal, internal) IS 'GIN support';

CREATE FUNCTION tree_gin_triconsistent(internal, smallint, tree, integer, internal, internal, internal) RETURNS "char"
    AS 'MODULE_PATHNAME', 'tree_gin_triconsistent_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 2;
COMMENT ON FUNCTION tree_gin_triconsistent(internal, smallint, tree, integer, internal, internal, internal) IS 'GIN support';

CREATE OPERATOR CLASS tree_gin_ops DEFAULT FOR TYPE tree USING gin AS
    OPERATOR 1 <@ (tree, tree_ball),
    FUNCTION 1 (tree, tree) btint8cmp(bigint, bigint),
    FUNCTION 2 tree_gin_extract_value(tree, internal, internal),
    FUNCTION 3 tree_gin_extract_query(tree, internal, smallint, internal, internal, internal, internal),
    FUNCTION 6 tree_gin_triconsistent(internal, smallint, tree, integer, internal, internal, internal),
    STORAGE bigint;
COMMENT ON OPERATOR CLASS tree_gin_ops USING gin IS 'finds the trees within k of a query';

CREATE FUNCTION tree_gist_consistent(internal, tree, smallint, oid, internal) RETURNS boolean
    AS 'MODULE_PATHNAME', 'tree_gist_consistent_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION tree_gist_consistent(internal, tree, smallint, oid, internal) IS 'GiST support';

CREATE FUNCTION tree_gist_union(internal, internal) RETURNS bytea
    AS 'MODULE_PATHNAME', 'tree_gist_union_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_gist_union(internal, internal) IS 'GiST support';

CREATE FUNCTION tree_gist_compress(internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'tree_gist_compress_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_gist_compress(internal) IS 'GiST support';

CREATE FUNCTION tree_gist_penalty(internal, internal, internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'tree_gist_penalty_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION tree_gist_penalty(internal, internal, internal) IS 'GiST support';

CREATE FUNCTION tree_gist_picksplit(internal, internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'tree_gist_picksplit_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION tree_gist_picksplit(internal, internal) IS 'GiST support';

CREATE FUNCTION tree_gist_same(bytea, bytea, internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'tree_gist_same_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 2;
COMMENT ON FUNCTION tree_gist_same(bytea, bytea, internal) IS 'GiST support';

CREATE FUNCTION tree_gist_distance(internal, tree, smallint, oid, internal) RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_gist_distance_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION tree_gist_distance(internal, tree, smallint, oid, internal) IS 'GiST support';

CREATE OPERATOR CLASS tree_gist_ops DEFAULT FOR TYPE tree USING gist AS
    OPERATOR 1 <@ (tree, tree_ball),
    OPERATOR 2 <-> (tree, tree) FOR ORDER BY float_ops,
    FUNCTION 1 tree_gist_consistent(internal, tree, smallint, oid, internal),
    FUNCTION 2 tree_gist_union(internal, internal),
    FUNCTION 3 tree_gist_compress(internal),
    FUNCTION 5 tree_gist_penalty(internal, internal, internal),
    FUNCTION 6 tree_gist_picksplit(internal, internal),
    FUNCTION 7 tree_gist_same(bytea, bytea, internal),
    FUNCTION 8 tree_gist_distance(internal, tree, smallint, oid, internal),
    STORAGE bytea;
COMMENT ON OPERATOR CLASS tree_gist_ops USING gist IS 'finds the trees nearest to a query, or within k of it';

