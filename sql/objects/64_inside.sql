-- Inside documents: fragments, with their index condition, and clones.

CREATE FUNCTION tree_contains(document tree, pattern tree, k integer DEFAULT 0) RETURNS boolean
    AS 'MODULE_PATHNAME', 'tree_contains_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_contains(tree, tree, integer) IS 'whether some subtree of document is within k edits of pattern';

CREATE FUNCTION tree_part_in_ball(tree, tree_ball) RETURNS boolean
    AS 'MODULE_PATHNAME', 'tree_part_in_ball_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_part_in_ball(tree, tree_ball) IS 'implements the @> operator';

CREATE FUNCTION tree_part_in_ball_selectivity(internal, oid, internal, integer) RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_part_in_ball_selectivity_wrapper' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 1;
COMMENT ON FUNCTION tree_part_in_ball_selectivity(internal, oid, internal, integer) IS 'restriction estimator of the @> operator';

CREATE OPERATOR @> (
    LEFTARG = tree, RIGHTARG = tree_ball, FUNCTION = tree_part_in_ball,
    RESTRICT = tree_part_in_ball_selectivity, JOIN = contjoinsel
);
COMMENT ON OPERATOR @> (tree, tree_ball) IS 'tree_contains, as an index condition';

ALTER OPERATOR FAMILY tree_gin_ops USING gin ADD OPERATOR 4 @> (tree, tree_ball);

CREATE FUNCTION tree_clones(
    trees tree[], threshold float8 DEFAULT 0.9, min_size integer DEFAULT 30, runs boolean DEFAULT true
) RETURNS TABLE (clone_group integer, tree_number integer, first_node integer, last_node integer)
    AS 'MODULE_PATHNAME', 'tree_clones_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000 ROWS 1000;
COMMENT ON FUNCTION tree_clones(tree[], float8, integer, boolean) IS 'groups of subtrees that are alike, and of equal runs of siblings';
