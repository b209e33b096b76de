-- Updates 0.2.0 to 0.3.0. Stored values stay as they are.

\echo Use "ALTER EXTENSION rted_pg UPDATE" to load this file. \quit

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

CREATE FUNCTION jedi_reshape(doc jsonb, options jsonb) RETURNS jsonb
    AS 'MODULE_PATHNAME', 'jedi_reshape_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 200;
COMMENT ON FUNCTION jedi_reshape(doc jsonb, options jsonb) IS 'the document as it should be compared, by the options only, ignore, fold, words, shape and unordered';

CREATE FUNCTION tree_reshape(t tree, options jsonb) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_reshape_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION tree_reshape(t tree, options jsonb) IS 'the tree as it should be compared, by the options drop, unwrap, rename, fold, max_depth and collapse';

CREATE FUNCTION tree_diff(a tree, b tree, options jsonb) RETURNS text
    AS 'MODULE_PATHNAME', 'tree_diff_with_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 2000;
COMMENT ON FUNCTION tree_diff(a tree, b tree, options jsonb) IS 'one indented outline of both trees, with the options moves and context';

CREATE FUNCTION tree_changes(a tree, b tree)
    RETURNS TABLE (operation text, a_node integer, b_node integer, a_path text, b_path text, a_label text, b_label text, nodes integer)
    AS 'MODULE_PATHNAME', 'tree_changes_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 2000 ROWS 10;
COMMENT ON FUNCTION tree_changes(a tree, b tree) IS 'what changed from a to b, with moves, whole subtrees and paths';

CREATE FUNCTION jedi_changes(a jsonb, b jsonb, options jsonb DEFAULT '{}')
    RETURNS TABLE (operation text, a_path text, b_path text, a_value jsonb, b_value jsonb)
    AS 'MODULE_PATHNAME', 'jedi_changes_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 2000 ROWS 10;
COMMENT ON FUNCTION jedi_changes(a jsonb, b jsonb, options jsonb) IS 'the values that were added, removed, replaced or moved from a to b';

CREATE FUNCTION jedi_patch(a jsonb, b jsonb, options jsonb) RETURNS jsonb
    AS 'MODULE_PATHNAME', 'write_patch_with_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 2000;
COMMENT ON FUNCTION jedi_patch(a jsonb, b jsonb, options jsonb) IS 'an RFC 6902 patch that turns a into b, with the options key, moves and test';

CREATE FUNCTION tree_from_newick(text, options jsonb) RETURNS tree
    AS 'MODULE_PATHNAME', 'read_newick_with_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_from_newick(text, options jsonb) IS 'reads a Newick tree, with the option support';

CREATE FUNCTION tree_from_plan(text) RETURNS tree
    AS 'MODULE_PATHNAME', 'read_plan_text_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 200;
COMMENT ON FUNCTION tree_from_plan(text) IS 'reads a query plan as people paste it, in the format TEXT or JSON';

CREATE FUNCTION table_teds(predicted text, truth text, structure_only boolean, ignore_nodes text[]) RETURNS float8
    AS 'MODULE_PATHNAME', 'teds_score_ignoring_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION table_teds(predicted text, truth text, structure_only boolean, ignore_nodes text[]) IS 'TEDS score of two HTML tables, less these tags but with their content';

CREATE FUNCTION tree_robinson_foulds(a tree, b tree, rooted boolean DEFAULT false) RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_robinson_foulds_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION tree_robinson_foulds(a tree, b tree, rooted boolean) IS 'the splits or clades of shared leaves that only one of two phylogenies has';

CREATE FUNCTION tree_from_nexus(text, options jsonb) RETURNS TABLE (name text, tree tree)
    AS 'MODULE_PATHNAME', 'read_nexus_with_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000 ROWS 100;
COMMENT ON FUNCTION tree_from_nexus(text, options jsonb) IS 'reads every tree of a NEXUS file, with the option support';

-- The corrected functions move to new C symbols. Their old ones refuse to run: see src/pg/outdated.rs.

CREATE OR REPLACE FUNCTION tree_from_xml(text) RETURNS tree
    AS 'MODULE_PATHNAME', 'read_xml_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE OR REPLACE FUNCTION tree_from_xml(xml) RETURNS tree
    AS 'MODULE_PATHNAME', 'read_xml_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE OR REPLACE FUNCTION tree_from_xml(bytea) RETURNS tree
    AS 'MODULE_PATHNAME', 'read_xml_bytes_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE OR REPLACE FUNCTION tree_from_html(text) RETURNS tree
    AS 'MODULE_PATHNAME', 'read_html_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
CREATE OR REPLACE FUNCTION tree_from_html(bytea) RETURNS tree
    AS 'MODULE_PATHNAME', 'read_html_bytes_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
CREATE OR REPLACE FUNCTION tree_from_newick(text) RETURNS tree
    AS 'MODULE_PATHNAME', 'read_newick_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
CREATE OR REPLACE FUNCTION tree_from_dot_bracket(text) RETURNS tree
    AS 'MODULE_PATHNAME', 'read_dot_bracket_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
CREATE OR REPLACE FUNCTION tree_from_plan(jsonb) RETURNS tree
    AS 'MODULE_PATHNAME', 'read_plan_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE OR REPLACE FUNCTION tree_from_nexus(text) RETURNS TABLE (name text, tree tree)
    AS 'MODULE_PATHNAME', 'read_nexus_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000 ROWS 100;
CREATE OR REPLACE FUNCTION tree_from_wuss(text) RETURNS tree
    AS 'MODULE_PATHNAME', 'read_wuss_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
CREATE OR REPLACE FUNCTION jedi_patch(a jsonb, b jsonb) RETURNS jsonb
    AS 'MODULE_PATHNAME', 'write_patch_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 2000;
CREATE OR REPLACE FUNCTION table_teds(predicted text, truth text, structure_only boolean DEFAULT false) RETURNS float8
    AS 'MODULE_PATHNAME', 'teds_score_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000;
CREATE OR REPLACE FUNCTION table_teds_normalized(predicted text, truth text, structure_only boolean DEFAULT false) RETURNS float8
    AS 'MODULE_PATHNAME', 'teds_normalized_score_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000;

-- Groups under every measure.

CREATE FUNCTION tree_cluster_within(t tree, k float8, costs jsonb) RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_cluster_within_weighted_wrapper' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION tree_cluster_within(tree, float8, jsonb) IS 'the row''s group, where rows within k under costs, either way round, are linked';

CREATE FUNCTION tree_cluster_similar(t tree, threshold float8, scale text, costs jsonb) RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_cluster_similar_weighted_wrapper' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION tree_cluster_similar(tree, float8, text, jsonb) IS 'the row''s group, where rows at least that similar under costs, either way round, are linked';

CREATE FUNCTION jedi_cluster_within(doc jsonb, k integer) RETURNS integer
    AS 'MODULE_PATHNAME', 'jedi_cluster_within_wrapper' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION jedi_cluster_within(jsonb, integer) IS 'the row''s group, where rows within k JSON edits are linked';

CREATE FUNCTION jedi_cluster_similar(doc jsonb, threshold float8, scale text DEFAULT 'max') RETURNS integer
    AS 'MODULE_PATHNAME', 'jedi_cluster_similar_wrapper' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION jedi_cluster_similar(jsonb, float8, text) IS 'the row''s group, where rows at least that similar by the JSON edit distance are linked';

CREATE FUNCTION tree_unordered_cluster_within(t tree, k integer) RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_unordered_cluster_within_wrapper' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION tree_unordered_cluster_within(tree, integer) IS 'the row''s group, where rows within k edits, with siblings in any order, are linked';

CREATE FUNCTION tree_unordered_cluster_similar(t tree, threshold float8, scale text DEFAULT 'max') RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_unordered_cluster_similar_wrapper' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION tree_unordered_cluster_similar(tree, float8, text) IS 'the row''s group, where rows at least that similar, with siblings in any order, are linked';

CREATE FUNCTION tree_contains(document tree, pattern tree, k integer DEFAULT 0) RETURNS boolean
    AS 'MODULE_PATHNAME', 'tree_contains_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_contains(tree, tree, integer) IS 'whether some subtree of document is within k edits of pattern';

CREATE FUNCTION tree_part_in_ball(tree, tree_ball) RETURNS boolean
    AS 'MODULE_PATHNAME', 'tree_part_in_ball_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_part_in_ball(tree, tree_ball) IS 'implements the @> operator';

CREATE FUNCTION tree_part_in_ball_selectivity(internal, oid, internal, integer) RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_part_in_ball_selectivity_wrapper' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 1;
COMMENT ON FUNCTION tree_part_in_ball_selectivity(internal, oid, internal, integer) IS 'restriction estimator of the @> operator';

CREATE OPERATOR @> (
    LEFTARG = tree, RIGHTARG = tree_ball, FUNCTION = tree_part_in_ball,
    RESTRICT = tree_part_in_ball_selectivity, JOIN = contjoinsel
);
COMMENT ON OPERATOR @> (tree, tree_ball) IS 'tree_contains, as an index condition';

ALTER OPERATOR FAMILY tree_gin_ops USING gin ADD OPERATOR 4 @> (tree, tree_ball);

CREATE FUNCTION tree_clones(
    trees tree[], threshold float8 DEFAULT 0.9, min_size integer DEFAULT 30, runs boolean DEFAULT true
) RETURNS TABLE (clone_group integer, tree_number integer, first_node integer, last_node integer)
    AS 'MODULE_PATHNAME', 'tree_clones_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000 ROWS 1000;
COMMENT ON FUNCTION tree_clones(tree[], float8, integer, boolean) IS 'groups of subtrees that are alike, and of equal runs of siblings';

-- What keeps the results of functions that have changed.
--
-- The extension is trusted, so this runs as a superuser for whoever owns it. It looks names up in pg_catalog
-- alone, and leaves users' code to REINDEX, which runs it as the table's owner and fires no trigger.
DO $$
DECLARE
    home CONSTANT name := pg_catalog.current_schema();
    script_path CONSTANT text := pg_catalog.current_setting('search_path');
    safe_path CONSTANT text := 'pg_catalog, pg_temp';
    extension oid;
    corrected name[] := '{tree_from_xml, tree_from_html, tree_from_newick, tree_from_nexus, tree_from_dot_bracket,
                          tree_from_wuss, tree_from_plan, table_teds, table_teds_normalized, tree_in_region, jedi_patch}';
    -- These spell a few trees in another way, which only an index minds.
    printers CONSTANT name[] := '{tree_to_text, tree_send, tree_to_json, tree_pretty, tree_diff, tree_diff_dot}';
    changed oid[];
    stale record;
    names text[];
    steps text[];
    pause text[];
    resume text[];
    indexes regclass[];
    detail text;
BEGIN
    PERFORM pg_catalog.set_config('search_path', safe_path, true);

    SELECT refobjid INTO STRICT extension FROM pg_depend
    WHERE (classid, objid, deptype) = ('pg_type'::regclass, format('%I.tree', home)::regtype, 'e');

    -- If this same command made what 0.2.0 added, it started from 0.1.0, whose Penn reader differed too.
    IF (SELECT xmin FROM pg_type WHERE oid = format('%I.tree_region', home)::regtype)
       = (SELECT xmin FROM pg_extension WHERE oid = extension) THEN
        corrected := corrected || 'tree_from_penn'::name;
    END IF;

    -- pg_depend cannot see into a user's function, or into that of an extension which requires this one.
    changed := ARRAY(
        SELECT p.oid FROM pg_proc p JOIN pg_language l ON l.oid = prolang
        LEFT JOIN pg_depend member ON (classid, objid, deptype) = ('pg_proc'::regclass, p.oid, 'e')
        WHERE CASE WHEN member.refobjid = extension THEN proname = ANY (corrected) OR 'costs' = ANY (proargnames)
                   WHEN p.oid < 16384 OR lanname IN ('c', 'internal') THEN false
                   ELSE member.refobjid IS NULL OR member.refobjid IN (
                       SELECT objid FROM pg_depend
                       WHERE (classid, refclassid, refobjid) = ('pg_extension'::regclass, classid, extension)) END);

    -- Each relation that depends on those, through any operators, aggregates, views and generated columns.
    -- Tables come first, and a view after those that it reads.
    FOR stale IN
        WITH RECURSIVE reached (class, object, attribute, views) AS (
            SELECT 'pg_proc'::regclass::oid, unnest(changed), 0, 0
            UNION
            SELECT next.* FROM reached
            JOIN pg_depend ON (refclassid, refobjid, deptype) = (class, object, 'n')
                              AND (attribute = 0 OR refobjsubid IN (0, attribute)),
            LATERAL (
                SELECT classid, objid, 0, views
                WHERE classid IN ('pg_proc'::regclass, 'pg_operator'::regclass)
                      OR classid = 'pg_class'::regclass AND class <> classid
                UNION ALL
                SELECT 'pg_class'::regclass, adrelid, adnum, views
                FROM pg_attrdef JOIN pg_attribute ON (attrelid, attnum) = (adrelid, adnum)
                WHERE (classid, objid) = ('pg_attrdef'::regclass, pg_attrdef.oid) AND attgenerated = 's'
                      AND class <> 'pg_class'::regclass
                UNION ALL
                -- Views can be made to read each other in a circle.
                SELECT 'pg_class'::regclass, ev_class, 0, views + 1 FROM pg_rewrite
                WHERE (classid, objid) = ('pg_rewrite'::regclass, pg_rewrite.oid) AND ev_type = '1'
                      AND ev_class <> object AND views < (SELECT count(*) FROM pg_rewrite)
            ) next)
        SELECT c.oid::regclass AS relation, relkind, relowner::regrole AS owner, relispopulated,
               array_agg(DISTINCT attribute) AS attributes
        FROM reached JOIN pg_class c ON (class, object) = ('pg_class'::regclass, c.oid)
        WHERE NOT pg_is_other_temp_schema(relnamespace)
        GROUP BY c.oid ORDER BY max(views), c.oid
    LOOP
        IF stale.relkind = 'i' THEN
            indexes := indexes || stale.relation;
        ELSIF stale.relkind = 'm' AND stale.relispopulated THEN
            names := names || format('materialized view %s', stale.relation);
            steps := steps || format('SET LOCAL ROLE %s;', stale.owner)
                           || format('REFRESH MATERIALIZED VIEW %s;', stale.relation);
        -- A partition has its own generated columns. Its parent counts only if its key is stale.
        ELSIF stale.relkind = 'r' OR stale.relkind = 'p' AND 0 = ANY (stale.attributes) THEN
            names := names || ARRAY(
                SELECT CASE WHEN attribute = 0 THEN format('partition key of table %s', stale.relation)
                            ELSE pg_describe_object('pg_class'::regclass, stale.relation, attribute) END
                FROM unnest(stale.attributes) attribute);

            -- Nothing may add to the UPDATE, or hide a row from it.
            SELECT array_agg(format('ALTER TABLE ONLY %s %s;', member, before) ORDER BY member, before),
                   array_agg(format('ALTER TABLE ONLY %s %s;', member, after) ORDER BY member, before)
            INTO pause, resume
            FROM (SELECT stale.relation UNION SELECT relid FROM pg_partition_tree(stale.relation)) tree (member),
            LATERAL (
                SELECT format('DISABLE %s', what),
                       format('ENABLE %s%s', CASE mode WHEN 'A' THEN 'ALWAYS ' WHEN 'R' THEN 'REPLICA ' END, what)
                FROM (SELECT format('TRIGGER %I', tgname), tgenabled FROM pg_trigger
                      WHERE tgrelid = member AND NOT tgisinternal
                      UNION ALL
                      SELECT format('RULE %I', rulename), ev_enabled FROM pg_rewrite WHERE ev_class = member
                ) hooks (what, mode) WHERE mode <> 'D'
                UNION ALL
                SELECT 'NO FORCE ROW LEVEL SECURITY', 'FORCE ROW LEVEL SECURITY'
                FROM pg_class WHERE oid = member AND relforcerowsecurity
            ) switches (before, after);

            -- PostgreSQL computes a generated column again when a column that it reads is set, and moves any
            -- row that it updates to the right partition.
            steps := steps || format('SET LOCAL ROLE %s;', stale.owner) || pause || (
                SELECT format('UPDATE %s%s SET %s;', CASE stale.relkind WHEN 'r' THEN 'ONLY ' END, stale.relation,
                              string_agg(format(CASE attgenerated WHEN '' THEN '%1$I = %1$I' ELSE '%I = DEFAULT' END,
                                                attname), ', ' ORDER BY attnum))
                FROM pg_attribute
                WHERE attrelid = stale.relation AND attnum > 0 AND attidentity <> 'a' AND attnum IN (
                    SELECT refobjsubid FROM pg_attrdef JOIN pg_depend
                        ON (classid, objid, refobjid) = ('pg_attrdef'::regclass, pg_attrdef.oid, adrelid)
                    WHERE adrelid = stale.relation AND adnum = ANY (stale.attributes)
                    UNION ALL
                    SELECT objsubid FROM pg_depend
                    WHERE (classid, objid, refobjid, deptype) = ('pg_class'::regclass, stale.relation, objid, 'i'))
            ) || resume;
        END IF;
    END LOOP;

    IF cardinality(names) > 0 AND current_setting('rted_pg_update.recomputing', true) IS DISTINCT FROM 'on' THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = 'rted_pg 0.3.0 corrects functions whose results may be stored in this database',
            DETAIL = format(e'These have to be computed again:\n%s', array_to_string(names, e'\n')),
            HINT = array_to_string(ARRAY[
                'Nothing has changed yet. Run this as a role that may act as each owner:',
                'BEGIN;',
                'SET LOCAL check_function_bodies = off;',
                'SET LOCAL rted_pg_update.recomputing = on;',
                'ALTER EXTENSION rted_pg UPDATE;'] || steps || 'COMMIT;'::text, e'\n');
    END IF;

    -- A user's function may count on the usual search_path. Whoever updates can put functions on that path, so it
    -- serves only for the tables of roles that they can act as anyway.
    FOR stale IN
        SELECT indexrelid::regclass::text AS index, format('REINDEX INDEX %s', indexrelid::regclass) AS command,
               CASE WHEN pg_has_role(session_user, relowner, 'USAGE')
                    THEN concat_ws(', ', nullif(reset_val, ''), quote_ident(home), 'pg_temp') ELSE safe_path END AS path
        FROM pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_settings ON name = 'search_path'
        WHERE indisvalid AND relkind = 'i' AND NOT pg_is_other_temp_schema(relnamespace)
              AND (indexrelid = ANY (indexes) OR indexrelid IN (
                  SELECT objid FROM pg_depend JOIN pg_proc p ON (refclassid, refobjid) = ('pg_proc'::regclass, p.oid)
                  WHERE classid = 'pg_class'::regclass AND proname = ANY (printers)))
        ORDER BY indexrelid
    LOOP
        BEGIN
            PERFORM pg_catalog.set_config('search_path', stale.path, true);
            EXECUTE stale.command;
            PERFORM pg_catalog.set_config('search_path', safe_path, true);
        EXCEPTION WHEN OTHERS THEN
            GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
            RAISE USING ERRCODE = SQLSTATE,
                MESSAGE = format('could not rebuild index %s: %s', stale.index, SQLERRM),
                -- The cause's detail may show another role's rows.
                DETAIL = concat_ws(' ', CASE WHEN stale.path <> safe_path THEN nullif(detail, '') END,
                                   format('The search_path was %s.', stale.path)),
                HINT = 'Nothing has changed yet. Mend the cause, or drop the index and create it after the update.';
        END;
    END LOOP;

    PERFORM set_config('search_path', script_path, true);
END $$;
