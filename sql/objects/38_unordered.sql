-- Distances where order means nothing.

CREATE FUNCTION jedi_distance(a jsonb, b jsonb) RETURNS integer
    AS 'MODULE_PATHNAME', 'jedi_distance_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION jedi_distance(a jsonb, b jsonb) IS 'the JSON edit distance, in which keys have no order and array items do';

CREATE FUNCTION jedi_within(a jsonb, b jsonb, k integer) RETURNS boolean
    AS 'MODULE_PATHNAME', 'jedi_within_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 300
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION jedi_within(a jsonb, b jsonb, k integer) IS 'whether the JSON edit distance is at most k';

CREATE FUNCTION jedi_similarity(a jsonb, b jsonb, scale text DEFAULT 'max') RETURNS float8
    AS 'MODULE_PATHNAME', 'jedi_similarity_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION jedi_similarity(a jsonb, b jsonb, scale text) IS 'similarity from 0 to 1 by the JSON edit distance';

CREATE FUNCTION tree_unordered_distance(a tree, b tree) RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_unordered_distance_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_unordered_distance(a tree, b tree) IS 'the constrained edit distance with siblings in any order';

CREATE FUNCTION tree_unordered_within(a tree, b tree, k integer) RETURNS boolean
    AS 'MODULE_PATHNAME', 'tree_unordered_within_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_unordered_within(a tree, b tree, k integer) IS 'whether the unordered distance is at most k';

CREATE FUNCTION tree_unordered_similarity(a tree, b tree, scale text DEFAULT 'max') RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_unordered_similarity_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_unordered_similarity(a tree, b tree, scale text) IS 'similarity from 0 to 1 by the unordered distance';

CREATE FUNCTION tree_robinson_foulds(a tree, b tree, rooted boolean DEFAULT false) RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_robinson_foulds_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION tree_robinson_foulds(a tree, b tree, rooted boolean) IS 'the splits or clades of shared leaves that only one of two phylogenies has';
