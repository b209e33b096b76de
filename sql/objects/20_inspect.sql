-- Questions about one tree.

CREATE FUNCTION tree_size(t tree) RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_size_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION tree_size(t tree) IS 'number of nodes';

CREATE FUNCTION tree_depth(t tree) RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_depth_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION tree_depth(t tree) IS 'nodes on the longest path from the root';

