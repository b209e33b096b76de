-- Written by scripts/freeze. Once released it never changes: edit sql/objects/ instead.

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

-- Equality, order and hashing.

CREATE FUNCTION tree_eq(tree, tree) RETURNS boolean
    AS 'MODULE_PATHNAME', 'tree_eq_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION tree_eq(tree, tree) IS 'equal';

CREATE FUNCTION tree_ne(tree, tree) RETURNS boolean
    AS 'MODULE_PATHNAME', 'tree_ne_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION tree_ne(tree, tree) IS 'not equal';

CREATE FUNCTION tree_lt(tree, tree) RETURNS boolean
    AS 'MODULE_PATHNAME', 'tree_lt_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION tree_lt(tree, tree) IS 'less than';

CREATE FUNCTION tree_le(tree, tree) RETURNS boolean
    AS 'MODULE_PATHNAME', 'tree_le_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION tree_le(tree, tree) IS 'less than or equal';

CREATE FUNCTION tree_gt(tree, tree) RETURNS boolean
    AS 'MODULE_PATHNAME', 'tree_gt_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION tree_gt(tree, tree) IS 'greater than';

CREATE FUNCTION tree_ge(tree, tree) RETURNS boolean
    AS 'MODULE_PATHNAME', 'tree_ge_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION tree_ge(tree, tree) IS 'greater than or equal';

CREATE FUNCTION tree_cmp(tree, tree) RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_cmp_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION tree_cmp(tree, tree) IS 'orders by size, then node by node in postorder';

CREATE FUNCTION tree_hash(tree) RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_hash_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION tree_hash(tree) IS '32-bit hash';

CREATE FUNCTION tree_hash_extended(tree, bigint) RETURNS bigint
    AS 'MODULE_PATHNAME', 'tree_hash_extended_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION tree_hash_extended(tree, bigint) IS '64-bit hash with a seed';

CREATE OPERATOR = (
    LEFTARG = tree, RIGHTARG = tree, FUNCTION = tree_eq, COMMUTATOR = =, NEGATOR = <>,
    RESTRICT = eqsel, JOIN = eqjoinsel, HASHES, MERGES
);
CREATE OPERATOR <> (
    LEFTARG = tree, RIGHTARG = tree, FUNCTION = tree_ne, COMMUTATOR = <>, NEGATOR = =,
    RESTRICT = neqsel, JOIN = neqjoinsel
);
CREATE OPERATOR < (
    LEFTARG = tree, RIGHTARG = tree, FUNCTION = tree_lt, COMMUTATOR = >, NEGATOR = >=,
    RESTRICT = scalarltsel, JOIN = scalarltjoinsel
);
CREATE OPERATOR <= (
    LEFTARG = tree, RIGHTARG = tree, FUNCTION = tree_le, COMMUTATOR = >=, NEGATOR = >,
    RESTRICT = scalarlesel, JOIN = scalarlejoinsel
);
CREATE OPERATOR > (
    LEFTARG = tree, RIGHTARG = tree, FUNCTION = tree_gt, COMMUTATOR = <, NEGATOR = <=,
    RESTRICT = scalargtsel, JOIN = scalargtjoinsel
);
CREATE OPERATOR >= (
    LEFTARG = tree, RIGHTARG = tree, FUNCTION = tree_ge, COMMUTATOR = <=, NEGATOR = <,
    RESTRICT = scalargesel, JOIN = scalargejoinsel
);

CREATE OPERATOR CLASS tree_ops DEFAULT FOR TYPE tree USING btree AS
    OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
    FUNCTION 1 tree_cmp(tree, tree);

CREATE OPERATOR CLASS tree_ops DEFAULT FOR TYPE tree USING hash AS
    OPERATOR 1 =,
    FUNCTION 1 tree_hash(tree), FUNCTION 2 tree_hash_extended(tree, bigint);

-- Questions about one tree.

CREATE FUNCTION tree_size(t tree) RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_size_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION tree_size(t tree) IS 'number of nodes';

CREATE FUNCTION tree_depth(t tree) RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_depth_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION tree_depth(t tree) IS 'nodes on the longest path from the root';

-- The unit-cost distance.

CREATE FUNCTION tree_planner_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'tree_planner_support_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1;
COMMENT ON FUNCTION tree_planner_support(internal) IS 'planner support for ted_within and the distances';

CREATE FUNCTION tree_edit_distance(a tree, b tree) RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_edit_distance_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_edit_distance(a tree, b tree) IS 'fewest node inserts, deletes and renames that turn a into b';

CREATE FUNCTION tree_distance(a tree, b tree) RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_distance_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_distance(a tree, b tree) IS 'implements the <-> operator';

CREATE FUNCTION ted_within(a tree, b tree, k integer) RETURNS boolean
    AS 'MODULE_PATHNAME', 'ted_within_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION ted_within(a tree, b tree, k integer) IS 'whether the tree edit distance is at most k';

CREATE FUNCTION tree_edit_distance_less_equal(a tree, b tree, k integer) RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_edit_distance_less_equal_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION tree_edit_distance_less_equal(a tree, b tree, k integer) IS 'the tree edit distance, or k + 1 if it is larger than k';

CREATE FUNCTION tree_similarity(a tree, b tree) RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_similarity_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION tree_similarity(a tree, b tree) IS 'similarity from 0 to 1: 1 - 2d / (size(a) + size(b) + d)';

CREATE OPERATOR <-> (LEFTARG = tree, RIGHTARG = tree, FUNCTION = tree_distance, COMMUTATOR = <->);
COMMENT ON OPERATOR <-> (tree, tree) IS 'tree edit distance';
