-- Updates 0.2.0 to 0.3.0. Stored values stay as they are.

\echo Use "ALTER EXTENSION rted_pg UPDATE" to load this file. \quit

CREATE FUNCTION tree_from_xml(text, options jsonb) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_from_xml_with_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION tree_from_xml(text, options jsonb) IS 'reads an XML document, with the options text_nodes, attributes and namespaces';

CREATE FUNCTION tree_from_xml(xml, options jsonb) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_from_xml_with_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION tree_from_xml(xml, options jsonb) IS 'reads an XML document, with the options text_nodes, attributes and namespaces';

CREATE FUNCTION tree_from_xml(bytea, options jsonb) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_from_xml_bytes_with_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION tree_from_xml(bytea, options jsonb) IS 'reads an XML file, with the options text_nodes, attributes and namespaces';

CREATE FUNCTION tree_from_html(text, options jsonb) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_from_html_with_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION tree_from_html(text, options jsonb) IS 'reads HTML, with the options text_nodes, attributes and fragment';

CREATE FUNCTION tree_from_html(bytea, options jsonb) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_from_html_bytes_with_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION tree_from_html(bytea, options jsonb) IS 'reads an HTML file, with the options text_nodes, attributes and fragment';

CREATE FUNCTION tree_from_newick(text, options jsonb) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_from_newick_with_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_from_newick(text, options jsonb) IS 'reads a Newick tree, with the option support';

CREATE FUNCTION tree_from_nexus(text, options jsonb) RETURNS TABLE (name text, tree tree)
    AS 'MODULE_PATHNAME', 'tree_from_nexus_with_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000 ROWS 100;
COMMENT ON FUNCTION tree_from_nexus(text, options jsonb) IS 'reads every tree of a NEXUS file, with the option support';
