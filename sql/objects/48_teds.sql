-- The score of table recognition.

CREATE FUNCTION table_teds(predicted text, truth text, structure_only boolean DEFAULT false) RETURNS float8
    AS 'MODULE_PATHNAME', 'teds_score_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION table_teds(predicted text, truth text, structure_only boolean) IS 'TEDS score of two HTML tables, as PubTabNet computes it';

CREATE FUNCTION table_teds(predicted text, truth text, structure_only boolean, ignore_nodes text[]) RETURNS float8
    AS 'MODULE_PATHNAME', 'teds_score_ignoring_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION table_teds(predicted text, truth text, structure_only boolean, ignore_nodes text[]) IS 'TEDS score of two HTML tables, less these tags but with their content';

CREATE FUNCTION table_teds_normalized(predicted text, truth text, structure_only boolean DEFAULT false) RETURNS float8
    AS 'MODULE_PATHNAME', 'teds_normalized_score_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION table_teds_normalized(predicted text, truth text, structure_only boolean) IS 'TEDS score of what a reader sees of two HTML tables';
