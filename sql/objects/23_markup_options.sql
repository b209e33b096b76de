-- XML and HTML, with options.

CREATE FUNCTION tree_from_xml(text, options jsonb) RETURNS tree
    AS 'MODULE_PATHNAME', 'read_xml_with_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION tree_from_xml(text, options jsonb) IS 'reads an XML document, with the options text_nodes, attributes and namespaces';

CREATE FUNCTION tree_from_xml(xml, options jsonb) RETURNS tree
    AS 'MODULE_PATHNAME', 'read_xml_with_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION tree_from_xml(xml, options jsonb) IS 'reads an XML document, with the options text_nodes, attributes and namespaces';

CREATE FUNCTION tree_from_xml(bytea, options jsonb) RETURNS tree
    AS 'MODULE_PATHNAME', 'read_xml_bytes_with_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION tree_from_xml(bytea, options jsonb) IS 'reads an XML file, with the options text_nodes, attributes and namespaces';

CREATE FUNCTION tree_from_html(text, options jsonb) RETURNS tree
    AS 'MODULE_PATHNAME', 'read_html_with_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION tree_from_html(text, options jsonb) IS 'reads HTML, with the options text_nodes, attributes and fragment';

CREATE FUNCTION tree_from_html(bytea, options jsonb) RETURNS tree
    AS 'MODULE_PATHNAME', 'read_html_bytes_with_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION tree_from_html(bytea, options jsonb) IS 'reads an HTML file, with the options text_nodes, attributes and fragment';

