-- The tree type and its casts to and from text.

CREATE TYPE tree;

CREATE FUNCTION tree_in(cstring) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_in_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_in(cstring) IS 'reads bracket notation or JSON';

CREATE FUNCTION tree_out(tree) RETURNS cstring
    AS 'MODULE_PATHNAME', 'tree_out_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_out(tree) IS 'writes bracket notation';

CREATE FUNCTION tree_recv(internal) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_recv_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_recv(internal) IS 'reads the binary form';

CREATE FUNCTION tree_send(tree) RETURNS bytea
    AS 'MODULE_PATHNAME', 'tree_send_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_send(tree) IS 'writes the binary form';

-- Uncompressed storage lets a filter fetch the head alone, and a distance start at once.
CREATE TYPE tree (
    INPUT = tree_in, OUTPUT = tree_out, RECEIVE = tree_recv, SEND = tree_send,
    INTERNALLENGTH = VARIABLE, ALIGNMENT = int4, STORAGE = external
);
COMMENT ON TYPE tree IS 'an ordered tree with text labels';

CREATE FUNCTION tree_from_text(text) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_from_text_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_from_text(text) IS 'reads bracket notation or JSON';

CREATE FUNCTION tree_to_text(tree) RETURNS text
    AS 'MODULE_PATHNAME', 'tree_to_text_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_to_text(tree) IS 'writes bracket notation';

CREATE CAST (text AS tree) WITH FUNCTION tree_from_text(text) AS ASSIGNMENT;
CREATE CAST (tree AS text) WITH FUNCTION tree_to_text(tree) AS ASSIGNMENT;

