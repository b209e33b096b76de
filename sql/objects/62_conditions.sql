-- Every condition on two trees as one call, and as an index condition. The planner writes both.

CREATE FUNCTION tree_meets(a tree, b tree, measure text, scale text, costs jsonb, comparison text, bound float8)
    RETURNS boolean
    AS 'MODULE_PATHNAME', 'tree_meets_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_meets(tree, tree, text, text, jsonb, text, float8) IS 'whether a distance is <= or < the bound, or a similarity >= or > it';

CREATE FUNCTION tree_costs(insert_cost float8, delete_cost float8, rename_cost float8) RETURNS jsonb
    AS 'MODULE_PATHNAME', 'tree_costs_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION tree_costs(float8, float8, float8) IS 'three costs in the jsonb form';

-- As tree_ball, with the arguments of tree_meets. is_first says whether the query is its tree a.
CREATE TYPE tree_region AS (
    query tree, is_first boolean, measure text, scale text, costs jsonb, comparison text, bound float8,
    relation regclass, attribute smallint
);
COMMENT ON TYPE tree_region IS 'the trees that meet a threshold with a query, as an index condition';

CREATE FUNCTION tree_in_region(tree, tree_region) RETURNS boolean
    AS 'MODULE_PATHNAME', 'tree_in_region_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 30
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_in_region(tree, tree_region) IS 'implements the <@@ operator';

CREATE OPERATOR <@@ (
    LEFTARG = tree, RIGHTARG = tree_region, FUNCTION = tree_in_region,
    RESTRICT = tree_in_ball_selectivity, JOIN = contjoinsel
);
COMMENT ON OPERATOR <@@ (tree, tree_region) IS 'tree_meets, as an index condition';

ALTER OPERATOR FAMILY tree_gin_ops USING gin ADD OPERATOR 3 <@@ (tree, tree_region);
ALTER OPERATOR FAMILY tree_gist_ops USING gist ADD OPERATOR 3 <@@ (tree, tree_region);
