-- Updates 0.1.0 to 0.2.0. Stored values and indexes stay as they are.

\echo Use "ALTER EXTENSION rted_pg UPDATE" to load this file. \quit

-- Similarity.

CREATE FUNCTION tree_similarity(a tree, b tree, scale text) RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_similarity_scaled_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION tree_similarity(tree, tree, text) IS 'similarity from 0 to 1 on the scale metric, max or sum';

CREATE FUNCTION tree_similarity(a tree, b tree, scale text, costs jsonb) RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_similarity_weighted_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION tree_similarity(tree, tree, text, jsonb) IS 'similarity from 0 to 1 on that scale, with costs that may depend on labels';

-- Distances where order means nothing.

-- Neighbours and groups.

-- Readers.

-- Planner support and index conditions.
