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

CREATE FUNCTION jedi_distance(a jsonb, b jsonb) RETURNS integer
    AS 'MODULE_PATHNAME', 'jedi_distance_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION jedi_distance(a jsonb, b jsonb) IS 'the JSON edit distance, in which keys have no order and array items do';

CREATE FUNCTION jedi_within(a jsonb, b jsonb, k integer) RETURNS boolean
    AS 'MODULE_PATHNAME', 'jedi_within_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 300;
COMMENT ON FUNCTION jedi_within(a jsonb, b jsonb, k integer) IS 'whether the JSON edit distance is at most k';

CREATE FUNCTION jedi_similarity(a jsonb, b jsonb, scale text DEFAULT 'max') RETURNS float8
    AS 'MODULE_PATHNAME', 'jedi_similarity_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION jedi_similarity(a jsonb, b jsonb, scale text) IS 'similarity from 0 to 1 by the JSON edit distance';

CREATE FUNCTION tree_unordered_distance(a tree, b tree) RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_unordered_distance_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION tree_unordered_distance(a tree, b tree) IS 'the constrained edit distance with siblings in any order';

CREATE FUNCTION tree_unordered_within(a tree, b tree, k integer) RETURNS boolean
    AS 'MODULE_PATHNAME', 'tree_unordered_within_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION tree_unordered_within(a tree, b tree, k integer) IS 'whether the unordered distance is at most k';

CREATE FUNCTION tree_unordered_similarity(a tree, b tree, scale text DEFAULT 'max') RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_unordered_similarity_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION tree_unordered_similarity(a tree, b tree, scale text) IS 'similarity from 0 to 1 by the unordered distance';

-- Neighbours and groups.

-- Readers.

-- Planner support and index conditions.
