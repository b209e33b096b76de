-- Trees from other text formats, and from rows.

CREATE FUNCTION tree_from_xml(text) RETURNS tree
    AS 'MODULE_PATHNAME', 'read_xml_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION tree_from_xml(text) IS 'reads an XML document';

CREATE FUNCTION tree_from_xml(xml) RETURNS tree
    AS 'MODULE_PATHNAME', 'read_xml_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION tree_from_xml(xml) IS 'reads an XML document';

CREATE FUNCTION tree_from_xml(bytea) RETURNS tree
    AS 'MODULE_PATHNAME', 'read_xml_bytes_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION tree_from_xml(bytea) IS 'reads an XML file in the encoding that it marks or declares';

CREATE FUNCTION tree_from_html(text) RETURNS tree
    AS 'MODULE_PATHNAME', 'read_html_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION tree_from_html(text) IS 'reads HTML as browsers accept it';

CREATE FUNCTION tree_from_html(bytea) RETURNS tree
    AS 'MODULE_PATHNAME', 'read_html_bytes_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION tree_from_html(bytea) IS 'reads an HTML file in the encoding that it marks or declares';

CREATE FUNCTION tree_from_newick(text) RETURNS tree
    AS 'MODULE_PATHNAME', 'read_newick_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_from_newick(text) IS 'reads a Newick tree, less its branch lengths and comments';

CREATE FUNCTION tree_from_newick(text, options jsonb) RETURNS tree
    AS 'MODULE_PATHNAME', 'read_newick_with_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_from_newick(text, options jsonb) IS 'reads a Newick tree, with the option support';

CREATE FUNCTION tree_from_penn(text) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_from_penn_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_from_penn(text) IS 'reads a Penn Treebank parse';

CREATE FUNCTION tree_from_dot_bracket(text) RETURNS tree
    AS 'MODULE_PATHNAME', 'read_dot_bracket_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_from_dot_bracket(text) IS 'reads an RNA secondary structure';

CREATE FUNCTION tree_from_json5(text) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_from_json5_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION tree_from_json5(text) IS 'reads JSON with comments, trailing commas, single quotes or bare keys';

CREATE FUNCTION tree_from_plan(jsonb) RETURNS tree
    AS 'MODULE_PATHNAME', 'read_plan_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION tree_from_plan(jsonb) IS 'reads a query plan from EXPLAIN (FORMAT JSON) or auto_explain';

CREATE FUNCTION tree_from_plan(text) RETURNS tree
    AS 'MODULE_PATHNAME', 'read_plan_text_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 200;
COMMENT ON FUNCTION tree_from_plan(text) IS 'reads a query plan as people paste it, in the format TEXT or JSON';

CREATE FUNCTION tree_from_nexus(text) RETURNS TABLE (name text, tree tree)
    AS 'MODULE_PATHNAME', 'read_nexus_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000 ROWS 100;
COMMENT ON FUNCTION tree_from_nexus(text) IS 'reads every tree of a NEXUS file, with TRANSLATE applied';

CREATE FUNCTION tree_from_nexus(text, options jsonb) RETURNS TABLE (name text, tree tree)
    AS 'MODULE_PATHNAME', 'read_nexus_with_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000 ROWS 100;
COMMENT ON FUNCTION tree_from_nexus(text, options jsonb) IS 'reads every tree of a NEXUS file, with the option support';

CREATE FUNCTION tree_from_wuss(text) RETURNS tree
    AS 'MODULE_PATHNAME', 'read_wuss_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_from_wuss(text) IS 'reads an RNA secondary structure in WUSS notation';

CREATE FUNCTION tree_agg_step(internal, anyelement, anyelement, text) RETURNS internal
    AS 'MODULE_PATHNAME', 'tree_agg_step_wrapper' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION tree_agg_step(internal, anyelement, anyelement, text) IS 'gathers a row for tree_agg';

CREATE FUNCTION tree_agg_finish(internal) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_agg_finish_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION tree_agg_finish(internal) IS 'builds the result of tree_agg';

CREATE AGGREGATE tree_agg(id anyelement, parent_id anyelement, label text) (
    SFUNC = tree_agg_step, STYPE = internal, FINALFUNC = tree_agg_finish, PARALLEL = SAFE
);
COMMENT ON AGGREGATE tree_agg(anyelement, anyelement, text) IS 'the tree of an adjacency list, with siblings in input order';

