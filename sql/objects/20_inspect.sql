-- Questions about one tree.

CREATE FUNCTION tree_size(t tree) RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_size_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION tree_size(t tree) IS 'number of nodes';

CREATE FUNCTION tree_depth(t tree) RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_depth_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION tree_depth(t tree) IS 'nodes on the longest path from the root';

CREATE FUNCTION tree_nodes(t tree)
    RETURNS TABLE (node integer, parent integer, depth integer, size integer, label text)
    AS 'MODULE_PATHNAME', 'tree_nodes_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10 ROWS 100;
COMMENT ON FUNCTION tree_nodes(t tree) IS 'a row for each node, numbered from 1 in postorder';

CREATE FUNCTION tree_subtree(t tree, node integer) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_subtree_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION tree_subtree(t tree, node integer) IS 'the subtree at a node, numbered from 1 in postorder';

CREATE FUNCTION tree_sort(t tree) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_sort_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION tree_sort(t tree) IS 'the tree with all siblings in a canonical order';

CREATE FUNCTION tree_to_json(t tree) RETURNS jsonb
    AS 'MODULE_PATHNAME', 'tree_to_json_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_to_json(t tree) IS 'the tree in node form';

CREATE FUNCTION tree_pretty(t tree) RETURNS text
    AS 'MODULE_PATHNAME', 'tree_pretty_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_pretty(t tree) IS 'an indented outline';

