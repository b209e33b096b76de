-- Saying what to compare.

CREATE FUNCTION jedi_reshape(doc jsonb, options jsonb) RETURNS jsonb
    AS 'MODULE_PATHNAME', 'jedi_reshape_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 200;
COMMENT ON FUNCTION jedi_reshape(doc jsonb, options jsonb) IS 'the document as it should be compared, by the options only, ignore, fold, words, shape and unordered';

CREATE FUNCTION tree_reshape(t tree, options jsonb) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_reshape_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION tree_reshape(t tree, options jsonb) IS 'the tree as it should be compared, by the options drop, unwrap, rename, fold, max_depth and collapse';
