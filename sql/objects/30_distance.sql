-- The unit-cost distance.

CREATE FUNCTION tree_planner_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'tree_planner_support_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1;
COMMENT ON FUNCTION tree_planner_support(internal) IS 'planner support for ted_within and the distances';

CREATE FUNCTION tree_edit_distance(a tree, b tree) RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_edit_distance_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_edit_distance(a tree, b tree) IS 'fewest node inserts, deletes and renames that turn a into b';

CREATE FUNCTION tree_distance(a tree, b tree) RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_distance_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_distance(a tree, b tree) IS 'implements the <-> operator';

CREATE FUNCTION ted_within(a tree, b tree, k integer) RETURNS boolean
    AS 'MODULE_PATHNAME', 'ted_within_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION ted_within(a tree, b tree, k integer) IS 'whether the tree edit distance is at most k';

CREATE FUNCTION tree_edit_distance_less_equal(a tree, b tree, k integer) RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_edit_distance_less_equal_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION tree_edit_distance_less_equal(a tree, b tree, k integer) IS 'the tree edit distance, or k + 1 if it is larger than k';

CREATE FUNCTION tree_similarity(a tree, b tree) RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_similarity_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_similarity(a tree, b tree) IS 'similarity from 0 to 1: 1 - 2d / (size(a) + size(b) + d)';

CREATE OPERATOR <-> (LEFTARG = tree, RIGHTARG = tree, FUNCTION = tree_distance, COMMUTATOR = <->);
COMMENT ON OPERATOR <-> (tree, tree) IS 'tree edit distance';

