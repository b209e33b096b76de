-- The distance with weighted costs.

CREATE FUNCTION tree_edit_distance(a tree, b tree, insert_cost float8, delete_cost float8, rename_cost float8) RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_edit_distance_uniform_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 700
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_edit_distance(tree, tree, float8, float8, float8) IS 'cost of the cheapest mapping, with one cost for each kind of edit';

CREATE FUNCTION tree_edit_distance(a tree, b tree, costs jsonb) RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_edit_distance_weighted_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_edit_distance(tree, tree, jsonb) IS 'cost of the cheapest mapping, with costs that may depend on labels';

CREATE FUNCTION ted_within(a tree, b tree, k float8, costs jsonb) RETURNS boolean
    AS 'MODULE_PATHNAME', 'ted_within_weighted_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 200
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION ted_within(tree, tree, float8, jsonb) IS 'whether the weighted distance is at most k';

