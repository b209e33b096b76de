-- JSON patches, and the pq-gram distance.

CREATE FUNCTION jedi_patch(a jsonb, b jsonb) RETURNS jsonb
    AS 'MODULE_PATHNAME', 'write_patch_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 2000;
COMMENT ON FUNCTION jedi_patch(a jsonb, b jsonb) IS 'an RFC 6902 patch that turns a into b';

CREATE FUNCTION jedi_patch(a jsonb, b jsonb, options jsonb) RETURNS jsonb
    AS 'MODULE_PATHNAME', 'write_patch_with_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 2000;
COMMENT ON FUNCTION jedi_patch(a jsonb, b jsonb, options jsonb) IS 'an RFC 6902 patch that turns a into b, with the options key, moves and test';

CREATE FUNCTION jedi_apply(document jsonb, patch jsonb) RETURNS jsonb
    AS 'MODULE_PATHNAME', 'jedi_apply_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION jedi_apply(document jsonb, patch jsonb) IS 'the document after an RFC 6902 patch';

CREATE FUNCTION tree_pq_gram_distance(a tree, b tree, p integer DEFAULT 2, q integer DEFAULT 3) RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_pq_gram_distance_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION tree_pq_gram_distance(a tree, b tree, p integer, q integer) IS 'an approximate distance from 0 to 1, in near-linear time';
