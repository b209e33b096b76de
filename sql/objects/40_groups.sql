-- Groups of near-duplicates. A window function reads its own arguments, so it is not STRICT.

CREATE FUNCTION tree_cluster_within(t tree, k integer) RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_cluster_within_wrapper' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 500;
COMMENT ON FUNCTION tree_cluster_within(tree, integer) IS 'the row''s group, where rows within k edits are linked';

CREATE FUNCTION tree_cluster_similar(t tree, threshold float8, scale text DEFAULT 'metric') RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_cluster_similar_wrapper' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION tree_cluster_similar(tree, float8, text) IS 'the row''s group, where rows at least that similar are linked';
