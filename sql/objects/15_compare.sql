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

