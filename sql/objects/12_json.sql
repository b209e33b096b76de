-- Trees from json and jsonb.

CREATE FUNCTION tree_cast_json(json) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_cast_json_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_cast_json(json) IS 'implements the cast from json';

CREATE FUNCTION tree_cast_jsonb(jsonb) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_cast_jsonb_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_cast_jsonb(jsonb) IS 'implements the cast from jsonb';

CREATE CAST (json AS tree) WITH FUNCTION tree_cast_json(json) AS ASSIGNMENT;
CREATE CAST (jsonb AS tree) WITH FUNCTION tree_cast_jsonb(jsonb) AS ASSIGNMENT;

CREATE FUNCTION tree_from_json(jsonb) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_from_json_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_from_json(jsonb) IS 'a node for each object, array, key and scalar; never node form';

CREATE FUNCTION tree_from_nodes(jsonb, label_key text DEFAULT 'label', children_key text DEFAULT 'children')
    RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_from_nodes_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_from_nodes(jsonb, text, text) IS 'reads nested objects with a label and an array of children';

