-- The similarity on a chosen scale.

CREATE FUNCTION tree_similarity(a tree, b tree, scale text) RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_similarity_scaled_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_similarity(tree, tree, text) IS 'similarity from 0 to 1 on the scale metric, max or sum';

CREATE FUNCTION tree_similarity(a tree, b tree, scale text, costs jsonb) RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_similarity_weighted_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_similarity(tree, tree, text, jsonb) IS 'similarity from 0 to 1 on that scale, with costs that may depend on labels';
