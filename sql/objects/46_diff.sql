-- What changed, written for people to read.

CREATE FUNCTION tree_diff(a tree, b tree) RETURNS text
    AS 'MODULE_PATHNAME', 'tree_diff_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1500;
COMMENT ON FUNCTION tree_diff(a tree, b tree) IS 'one indented outline of both trees, with the edits marked';

CREATE FUNCTION tree_diff_dot(a tree, b tree) RETURNS text
    AS 'MODULE_PATHNAME', 'tree_diff_dot_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1500;
COMMENT ON FUNCTION tree_diff_dot(a tree, b tree) IS 'Graphviz source of both trees side by side, with the edits coloured';
