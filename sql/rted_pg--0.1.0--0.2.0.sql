-- Updates 0.1.0 to 0.2.0. Stored values and indexes stay as they are.

\echo Use "ALTER EXTENSION rted_pg UPDATE" to load this file. \quit

-- Similarity.

CREATE FUNCTION tree_similarity(a tree, b tree, scale text) RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_similarity_scaled_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_similarity(tree, tree, text) IS 'similarity from 0 to 1 on the scale metric, max or sum';

CREATE FUNCTION tree_similarity(a tree, b tree, scale text, costs jsonb) RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_similarity_weighted_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_similarity(tree, tree, text, jsonb) IS 'similarity from 0 to 1 on that scale, with costs that may depend on labels';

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

CREATE FUNCTION jedi_patch(a jsonb, b jsonb) RETURNS jsonb
    AS 'MODULE_PATHNAME', 'jedi_patch_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 2000;
COMMENT ON FUNCTION jedi_patch(a jsonb, b jsonb) IS 'an RFC 6902 patch that turns a into b';

CREATE FUNCTION jedi_apply(document jsonb, patch jsonb) RETURNS jsonb
    AS 'MODULE_PATHNAME', 'jedi_apply_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION jedi_apply(document jsonb, patch jsonb) IS 'the document after an RFC 6902 patch';

CREATE FUNCTION tree_pq_gram_distance(a tree, b tree, p integer DEFAULT 2, q integer DEFAULT 3) RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_pq_gram_distance_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION tree_pq_gram_distance(a tree, b tree, p integer, q integer) IS 'an approximate distance from 0 to 1, in near-linear time';

-- Neighbours and groups.

CREATE FUNCTION tree_cluster_within(t tree, k integer) RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_cluster_within_wrapper' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 500;
COMMENT ON FUNCTION tree_cluster_within(tree, integer) IS 'the row''s group, where rows within k edits are linked';

CREATE FUNCTION tree_cluster_similar(t tree, threshold float8, scale text DEFAULT 'metric') RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_cluster_similar_wrapper' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION tree_cluster_similar(tree, float8, text) IS 'the row''s group, where rows at least that similar are linked';

-- Readers.

CREATE FUNCTION tree_from_json5(text) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_from_json5_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION tree_from_json5(text) IS 'reads JSON with comments, trailing commas, single quotes or bare keys';

CREATE FUNCTION tree_from_plan(jsonb) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_from_plan_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION tree_from_plan(jsonb) IS 'reads a query plan from EXPLAIN (FORMAT JSON) or auto_explain';

CREATE FUNCTION tree_from_nexus(text) RETURNS TABLE (name text, tree tree)
    AS 'MODULE_PATHNAME', 'tree_from_nexus_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000 ROWS 100;
COMMENT ON FUNCTION tree_from_nexus(text) IS 'reads every tree of a NEXUS file, with TRANSLATE applied';

CREATE FUNCTION tree_from_wuss(text) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_from_wuss_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_from_wuss(text) IS 'reads an RNA secondary structure in WUSS notation';

CREATE FUNCTION table_teds_normalized(predicted text, truth text, structure_only boolean DEFAULT false) RETURNS float8
    AS 'MODULE_PATHNAME', 'table_teds_normalized_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION table_teds_normalized(predicted text, truth text, structure_only boolean) IS 'TEDS score of what a reader sees of two HTML tables';

-- Planner support and index conditions.

ALTER FUNCTION tree_similarity(tree, tree) SUPPORT tree_planner_support;
ALTER FUNCTION tree_edit_distance(tree, tree, float8, float8, float8) SUPPORT tree_planner_support;
ALTER FUNCTION tree_edit_distance(tree, tree, jsonb) SUPPORT tree_planner_support;
ALTER FUNCTION ted_within(tree, tree, float8, jsonb) SUPPORT tree_planner_support;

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
