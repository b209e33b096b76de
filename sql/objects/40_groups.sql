-- Groups of near-duplicates. A window function reads its own arguments, so it is not STRICT.

CREATE FUNCTION tree_cluster_within(t tree, k integer) RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_cluster_within_wrapper' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 500;
COMMENT ON FUNCTION tree_cluster_within(tree, integer) IS 'the row''s group, where rows within k edits are linked';

CREATE FUNCTION tree_cluster_similar(t tree, threshold float8, scale text DEFAULT 'metric') RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_cluster_similar_wrapper' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION tree_cluster_similar(tree, float8, text) IS 'the row''s group, where rows at least that similar are linked';

CREATE FUNCTION tree_cluster_within(t tree, k float8, costs jsonb) RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_cluster_within_weighted_wrapper' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION tree_cluster_within(tree, float8, jsonb) IS 'the row''s group, where rows within k under costs, either way round, are linked';

CREATE FUNCTION tree_cluster_similar(t tree, threshold float8, scale text, costs jsonb) RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_cluster_similar_weighted_wrapper' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION tree_cluster_similar(tree, float8, text, jsonb) IS 'the row''s group, where rows at least that similar under costs, either way round, are linked';

CREATE FUNCTION jedi_cluster_within(doc jsonb, k integer) RETURNS integer
    AS 'MODULE_PATHNAME', 'jedi_cluster_within_wrapper' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION jedi_cluster_within(jsonb, integer) IS 'the row''s group, where rows within k JSON edits are linked';

CREATE FUNCTION jedi_cluster_similar(doc jsonb, threshold float8, scale text DEFAULT 'max') RETURNS integer
    AS 'MODULE_PATHNAME', 'jedi_cluster_similar_wrapper' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION jedi_cluster_similar(jsonb, float8, text) IS 'the row''s group, where rows at least that similar by the JSON edit distance are linked';

CREATE FUNCTION tree_unordered_cluster_within(t tree, k integer) RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_unordered_cluster_within_wrapper' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION tree_unordered_cluster_within(tree, integer) IS 'the row''s group, where rows within k edits, with siblings in any order, are linked';

CREATE FUNCTION tree_unordered_cluster_similar(t tree, threshold float8, scale text DEFAULT 'max') RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_unordered_cluster_similar_wrapper' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION tree_unordered_cluster_similar(tree, float8, text) IS 'the row''s group, where rows at least that similar, with siblings in any order, are linked';
