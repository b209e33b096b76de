-- What changed, written for people to read.

CREATE FUNCTION tree_diff(a tree, b tree) RETURNS text
    AS 'MODULE_PATHNAME', 'tree_diff_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1500;
COMMENT ON FUNCTION tree_diff(a tree, b tree) IS 'one indented outline of both trees, with the edits marked';

CREATE FUNCTION tree_diff(a tree, b tree, options jsonb) RETURNS text
    AS 'MODULE_PATHNAME', 'tree_diff_with_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 2000;
COMMENT ON FUNCTION tree_diff(a tree, b tree, options jsonb) IS 'one indented outline of both trees, with the options moves and context';

CREATE FUNCTION tree_changes(a tree, b tree)
    RETURNS TABLE (operation text, a_node integer, b_node integer, a_path text, b_path text, a_label text, b_label text, nodes integer)
    AS 'MODULE_PATHNAME', 'tree_changes_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 2000 ROWS 10;
COMMENT ON FUNCTION tree_changes(a tree, b tree) IS 'what changed from a to b, with moves, whole subtrees and paths';

CREATE FUNCTION jedi_changes(a jsonb, b jsonb, options jsonb DEFAULT '{}')
    RETURNS TABLE (operation text, a_path text, b_path text, a_value jsonb, b_value jsonb)
    AS 'MODULE_PATHNAME', 'jedi_changes_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 2000 ROWS 10;
COMMENT ON FUNCTION jedi_changes(a jsonb, b jsonb, options jsonb) IS 'the values that were added, removed, replaced or moved from a to b';

CREATE FUNCTION tree_diff_dot(a tree, b tree) RETURNS text
    AS 'MODULE_PATHNAME', 'tree_diff_dot_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1500;
COMMENT ON FUNCTION tree_diff_dot(a tree, b tree) IS 'Graphviz source of both trees side by side, with the edits coloured';
