-- The five strategies of the RTED paper.

CREATE FUNCTION tree_edit_strategies(a tree, b tree) RETURNS TABLE (strategy text, subproblems numeric)
    AS 'MODULE_PATHNAME', 'tree_edit_strategies_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 2000 ROWS 5;
COMMENT ON FUNCTION tree_edit_strategies(tree, tree) IS 'subproblems of each strategy, from the cost formula';

CREATE FUNCTION tree_edit_profile(a tree, b tree, strategy text DEFAULT 'auto')
    RETURNS TABLE (distance integer, plan text, subproblems bigint,
                   planning_ms float8, execution_ms float8, memory_bytes bigint)
    AS 'MODULE_PATHNAME', 'tree_edit_profile_wrapper' LANGUAGE c VOLATILE STRICT PARALLEL SAFE COST 2000 ROWS 1;
COMMENT ON FUNCTION tree_edit_profile(tree, tree, text) IS 'runs one strategy and reports what it took';

