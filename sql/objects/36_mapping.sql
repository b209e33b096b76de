-- The edit list, and subtree search.

CREATE FUNCTION tree_edit_mapping(a tree, b tree)
    RETURNS TABLE (operation text, a_node integer, b_node integer, a_label text, b_label text, cost float8)
    AS 'MODULE_PATHNAME', 'tree_edit_mapping_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1500 ROWS 100;
COMMENT ON FUNCTION tree_edit_mapping(tree, tree) IS 'what a shortest edit script does to each node';

CREATE FUNCTION tree_edit_mapping(a tree, b tree, costs jsonb)
    RETURNS TABLE (operation text, a_node integer, b_node integer, a_label text, b_label text, cost float8)
    AS 'MODULE_PATHNAME', 'tree_edit_mapping_weighted_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 2000 ROWS 100;
COMMENT ON FUNCTION tree_edit_mapping(tree, tree, jsonb) IS 'what a cheapest edit script does to each node';

CREATE FUNCTION tree_search(pattern tree, document tree, n integer)
    RETURNS TABLE (node integer, distance integer, subtree tree)
    AS 'MODULE_PATHNAME', 'tree_search_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 5000 ROWS 10;
COMMENT ON FUNCTION tree_search(tree, tree, integer) IS 'the n subtrees of document nearest to pattern';

