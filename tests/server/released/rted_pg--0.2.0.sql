-- What this release installed, as the tests of upgrades need it.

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

CREATE FUNCTION tree_nodes(t tree)
    RETURNS TABLE (node integer, parent integer, depth integer, size integer, label text)
    AS 'MODULE_PATHNAME', 'tree_nodes_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10 ROWS 100;
COMMENT ON FUNCTION tree_nodes(t tree) IS 'a row for each node, numbered from 1 in postorder';

CREATE FUNCTION tree_subtree(t tree, node integer) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_subtree_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION tree_subtree(t tree, node integer) IS 'the subtree at a node, numbered from 1 in postorder';

CREATE FUNCTION tree_sort(t tree) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_sort_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION tree_sort(t tree) IS 'the tree with all siblings in a canonical order';

CREATE FUNCTION tree_to_json(t tree) RETURNS jsonb
    AS 'MODULE_PATHNAME', 'tree_to_json_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_to_json(t tree) IS 'the tree in node form';

CREATE FUNCTION tree_pretty(t tree) RETURNS text
    AS 'MODULE_PATHNAME', 'tree_pretty_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_pretty(t tree) IS 'an indented outline';

-- Trees from other text formats, and from rows.

CREATE FUNCTION tree_from_xml(text) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_from_xml_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION tree_from_xml(text) IS 'reads an XML document';

CREATE FUNCTION tree_from_xml(xml) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_from_xml_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION tree_from_xml(xml) IS 'reads an XML document';

CREATE FUNCTION tree_from_xml(bytea) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_from_xml_bytes_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION tree_from_xml(bytea) IS 'reads an XML file in the encoding that it marks or declares';

CREATE FUNCTION tree_from_html(text) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_from_html_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION tree_from_html(text) IS 'reads HTML as browsers accept it';

CREATE FUNCTION tree_from_html(bytea) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_from_html_bytes_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION tree_from_html(bytea) IS 'reads an HTML file in the encoding that it marks or declares';

CREATE FUNCTION tree_from_newick(text) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_from_newick_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_from_newick(text) IS 'reads a Newick tree, less its branch lengths and comments';

CREATE FUNCTION tree_from_penn(text) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_from_penn_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_from_penn(text) IS 'reads a Penn Treebank parse';

CREATE FUNCTION tree_from_dot_bracket(text) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_from_dot_bracket_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_from_dot_bracket(text) IS 'reads an RNA secondary structure';

CREATE FUNCTION tree_from_json5(text) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_from_json5_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION tree_from_json5(text) IS 'reads JSON with comments, trailing commas, single quotes or bare keys';

CREATE FUNCTION tree_from_plan(jsonb) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_from_plan_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION tree_from_plan(jsonb) IS 'reads a query plan from EXPLAIN (FORMAT JSON) or auto_explain';

CREATE FUNCTION tree_from_nexus(text) RETURNS TABLE (name text, tree tree)
    AS 'MODULE_PATHNAME', 'tree_from_nexus_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000 ROWS 100;
COMMENT ON FUNCTION tree_from_nexus(text) IS 'reads every tree of a NEXUS file, with TRANSLATE applied';

CREATE FUNCTION tree_from_wuss(text) RETURNS tree
    AS 'MODULE_PATHNAME', 'tree_from_wuss_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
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
    AS 'MODULE_PATHNAME', 'tree_similarity_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_similarity(a tree, b tree) IS 'similarity from 0 to 1: 1 - 2d / (size(a) + size(b) + d)';

CREATE OPERATOR <-> (LEFTARG = tree, RIGHTARG = tree, FUNCTION = tree_distance, COMMUTATOR = <->);
COMMENT ON OPERATOR <-> (tree, tree) IS 'tree edit distance';

-- The five strategies of the RTED paper.

CREATE FUNCTION tree_edit_strategies(a tree, b tree) RETURNS TABLE (strategy text, subproblems numeric)
    AS 'MODULE_PATHNAME', 'tree_edit_strategies_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 2000 ROWS 5;
COMMENT ON FUNCTION tree_edit_strategies(tree, tree) IS 'subproblems of each strategy, from the cost formula';

CREATE FUNCTION tree_edit_profile(a tree, b tree, strategy text DEFAULT 'auto')
    RETURNS TABLE (distance integer, plan text, subproblems bigint,
                   planning_ms float8, execution_ms float8, memory_bytes bigint)
    AS 'MODULE_PATHNAME', 'tree_edit_profile_wrapper' LANGUAGE c VOLATILE STRICT PARALLEL SAFE COST 2000 ROWS 1;
COMMENT ON FUNCTION tree_edit_profile(tree, tree, text) IS 'runs one strategy and reports what it took';

-- The distance with weighted costs.

CREATE FUNCTION tree_edit_distance(a tree, b tree, insert_cost float8, delete_cost float8, rename_cost float8) RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_edit_distance_uniform_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 700
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_edit_distance(tree, tree, float8, float8, float8) IS 'cost of the cheapest mapping, with one cost for each kind of edit';

CREATE FUNCTION tree_edit_distance(a tree, b tree, costs jsonb) RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_edit_distance_weighted_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_edit_distance(tree, tree, jsonb) IS 'cost of the cheapest mapping, with costs that may depend on labels';

CREATE FUNCTION ted_within(a tree, b tree, k float8, costs jsonb) RETURNS boolean
    AS 'MODULE_PATHNAME', 'ted_within_weighted_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 200
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION ted_within(tree, tree, float8, jsonb) IS 'whether the weighted distance is at most k';

-- The similarity on a chosen scale.

CREATE FUNCTION tree_similarity(a tree, b tree, scale text) RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_similarity_scaled_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_similarity(tree, tree, text) IS 'similarity from 0 to 1 on the scale metric, max or sum';

CREATE FUNCTION tree_similarity(a tree, b tree, scale text, costs jsonb) RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_similarity_weighted_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_similarity(tree, tree, text, jsonb) IS 'similarity from 0 to 1 on that scale, with costs that may depend on labels';
-- The edit list, and subtree search.

CREATE FUNCTION tree_edit_mapping(a tree, b tree)
    RETURNS TABLE (operation text, a_node integer, b_node integer, a_label text, b_label text, cost float8)
    AS 'MODULE_PATHNAME', 'tree_edit_mapping_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1500 ROWS 100;
COMMENT ON FUNCTION tree_edit_mapping(tree, tree) IS 'what a shortest edit script does to each node';

CREATE FUNCTION tree_edit_mapping(a tree, b tree, costs jsonb)
    RETURNS TABLE (operation text, a_node integer, b_node integer, a_label text, b_label text, cost float8)
    AS 'MODULE_PATHNAME', 'tree_edit_mapping_weighted_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 2000 ROWS 100;
COMMENT ON FUNCTION tree_edit_mapping(tree, tree, jsonb) IS 'what a cheapest edit script does to each node';

CREATE FUNCTION tree_search(pattern tree, document tree, n integer)
    RETURNS TABLE (node integer, distance integer, subtree tree)
    AS 'MODULE_PATHNAME', 'tree_search_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 5000 ROWS 10;
COMMENT ON FUNCTION tree_search(tree, tree, integer) IS 'the n subtrees of document nearest to pattern';

-- Distances where order means nothing.

CREATE FUNCTION jedi_distance(a jsonb, b jsonb) RETURNS integer
    AS 'MODULE_PATHNAME', 'jedi_distance_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION jedi_distance(a jsonb, b jsonb) IS 'the JSON edit distance, in which keys have no order and array items do';

CREATE FUNCTION jedi_within(a jsonb, b jsonb, k integer) RETURNS boolean
    AS 'MODULE_PATHNAME', 'jedi_within_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 300
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION jedi_within(a jsonb, b jsonb, k integer) IS 'whether the JSON edit distance is at most k';

CREATE FUNCTION jedi_similarity(a jsonb, b jsonb, scale text DEFAULT 'max') RETURNS float8
    AS 'MODULE_PATHNAME', 'jedi_similarity_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION jedi_similarity(a jsonb, b jsonb, scale text) IS 'similarity from 0 to 1 by the JSON edit distance';

CREATE FUNCTION tree_unordered_distance(a tree, b tree) RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_unordered_distance_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_unordered_distance(a tree, b tree) IS 'the constrained edit distance with siblings in any order';

CREATE FUNCTION tree_unordered_within(a tree, b tree, k integer) RETURNS boolean
    AS 'MODULE_PATHNAME', 'tree_unordered_within_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_unordered_within(a tree, b tree, k integer) IS 'whether the unordered distance is at most k';

CREATE FUNCTION tree_unordered_similarity(a tree, b tree, scale text DEFAULT 'max') RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_unordered_similarity_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_unordered_similarity(a tree, b tree, scale text) IS 'similarity from 0 to 1 by the unordered distance';
-- JSON patches, and the pq-gram distance.

CREATE FUNCTION jedi_patch(a jsonb, b jsonb) RETURNS jsonb
    AS 'MODULE_PATHNAME', 'jedi_patch_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 2000;
COMMENT ON FUNCTION jedi_patch(a jsonb, b jsonb) IS 'an RFC 6902 patch that turns a into b';

CREATE FUNCTION jedi_apply(document jsonb, patch jsonb) RETURNS jsonb
    AS 'MODULE_PATHNAME', 'jedi_apply_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION jedi_apply(document jsonb, patch jsonb) IS 'the document after an RFC 6902 patch';

CREATE FUNCTION tree_pq_gram_distance(a tree, b tree, p integer DEFAULT 2, q integer DEFAULT 3) RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_pq_gram_distance_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION tree_pq_gram_distance(a tree, b tree, p integer, q integer) IS 'an approximate distance from 0 to 1, in near-linear time';
-- Groups of near-duplicates. A window function reads its own arguments, so it is not STRICT.

CREATE FUNCTION tree_cluster_within(t tree, k integer) RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_cluster_within_wrapper' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 500;
COMMENT ON FUNCTION tree_cluster_within(tree, integer) IS 'the row''s group, where rows within k edits are linked';

CREATE FUNCTION tree_cluster_similar(t tree, threshold float8, scale text DEFAULT 'metric') RETURNS integer
    AS 'MODULE_PATHNAME', 'tree_cluster_similar_wrapper' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION tree_cluster_similar(tree, float8, text) IS 'the row''s group, where rows at least that similar are linked';
-- What changed, written for people to read.

CREATE FUNCTION tree_diff(a tree, b tree) RETURNS text
    AS 'MODULE_PATHNAME', 'tree_diff_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1500;
COMMENT ON FUNCTION tree_diff(a tree, b tree) IS 'one indented outline of both trees, with the edits marked';

CREATE FUNCTION tree_diff_dot(a tree, b tree) RETURNS text
    AS 'MODULE_PATHNAME', 'tree_diff_dot_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1500;
COMMENT ON FUNCTION tree_diff_dot(a tree, b tree) IS 'Graphviz source of both trees side by side, with the edits coloured';
-- The score of table recognition.

CREATE FUNCTION table_teds(predicted text, truth text, structure_only boolean DEFAULT false) RETURNS float8
    AS 'MODULE_PATHNAME', 'table_teds_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION table_teds(predicted text, truth text, structure_only boolean) IS 'TEDS score of two HTML tables, as PubTabNet computes it';

CREATE FUNCTION table_teds_normalized(predicted text, truth text, structure_only boolean DEFAULT false) RETURNS float8
    AS 'MODULE_PATHNAME', 'table_teds_normalized_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION table_teds_normalized(predicted text, truth text, structure_only boolean) IS 'TEDS score of what a reader sees of two HTML tables';
-- Statistics, and the GIN and GiST operator classes.

CREATE FUNCTION tree_typanalyze(internal) RETURNS boolean
    AS 'MODULE_PATHNAME', 'tree_typanalyze_wrapper' LANGUAGE c VOLATILE STRICT PARALLEL SAFE COST 1;
COMMENT ON FUNCTION tree_typanalyze(internal) IS 'gathers the statistics of a tree column';

ALTER TYPE tree SET (ANALYZE = tree_typanalyze);

-- An index condition has one operand, so the planner packs ted_within's query and k into this.
-- The last two fields say whose statistics to choose keys by. They never change a result.
CREATE TYPE tree_ball AS (query tree, k integer, relation regclass, attribute smallint);
COMMENT ON TYPE tree_ball IS 'the trees within k of a query, as an index condition';

CREATE FUNCTION tree_in_ball_selectivity(internal, oid, internal, integer) RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_in_ball_selectivity_wrapper' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 1;
COMMENT ON FUNCTION tree_in_ball_selectivity(internal, oid, internal, integer) IS 'restriction estimator of the <@ operator';

CREATE FUNCTION tree_in_ball(tree, tree_ball) RETURNS boolean
    AS 'MODULE_PATHNAME', 'tree_in_ball_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_in_ball(tree, tree_ball) IS 'implements the <@ operator';

CREATE OPERATOR <@ (
    LEFTARG = tree, RIGHTARG = tree_ball, FUNCTION = tree_in_ball,
    RESTRICT = tree_in_ball_selectivity, JOIN = contjoinsel
);
COMMENT ON OPERATOR <@ (tree, tree_ball) IS 'ted_within, as an index condition';

-- PostgreSQL requires each class to declare its query as a tree, also where it is a tree_ball.

CREATE FUNCTION tree_gin_extract_value(tree, internal, internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'tree_gin_extract_value_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_gin_extract_value(tree, internal, internal) IS 'GIN support';

CREATE FUNCTION tree_gin_extract_query(tree, internal, smallint, internal, internal, internal, internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'tree_gin_extract_query_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION tree_gin_extract_query(tree, internal, smallint, internal, internal, internal, internal) IS 'GIN support';

CREATE FUNCTION tree_gin_triconsistent(internal, smallint, tree, integer, internal, internal, internal) RETURNS "char"
    AS 'MODULE_PATHNAME', 'tree_gin_triconsistent_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 2;
COMMENT ON FUNCTION tree_gin_triconsistent(internal, smallint, tree, integer, internal, internal, internal) IS 'GIN support';

CREATE OPERATOR CLASS tree_gin_ops DEFAULT FOR TYPE tree USING gin AS
    OPERATOR 1 <@ (tree, tree_ball),
    FUNCTION 1 (tree, tree) btint8cmp(bigint, bigint),
    FUNCTION 2 tree_gin_extract_value(tree, internal, internal),
    FUNCTION 3 tree_gin_extract_query(tree, internal, smallint, internal, internal, internal, internal),
    FUNCTION 6 tree_gin_triconsistent(internal, smallint, tree, integer, internal, internal, internal),
    STORAGE bigint;
COMMENT ON OPERATOR CLASS tree_gin_ops USING gin IS 'finds the trees within k of a query';

CREATE FUNCTION tree_gist_consistent(internal, tree, smallint, oid, internal) RETURNS boolean
    AS 'MODULE_PATHNAME', 'tree_gist_consistent_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION tree_gist_consistent(internal, tree, smallint, oid, internal) IS 'GiST support';

CREATE FUNCTION tree_gist_union(internal, internal) RETURNS bytea
    AS 'MODULE_PATHNAME', 'tree_gist_union_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_gist_union(internal, internal) IS 'GiST support';

CREATE FUNCTION tree_gist_compress(internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'tree_gist_compress_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION tree_gist_compress(internal) IS 'GiST support';

CREATE FUNCTION tree_gist_penalty(internal, internal, internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'tree_gist_penalty_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION tree_gist_penalty(internal, internal, internal) IS 'GiST support';

CREATE FUNCTION tree_gist_picksplit(internal, internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'tree_gist_picksplit_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION tree_gist_picksplit(internal, internal) IS 'GiST support';

CREATE FUNCTION tree_gist_same(bytea, bytea, internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'tree_gist_same_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 2;
COMMENT ON FUNCTION tree_gist_same(bytea, bytea, internal) IS 'GiST support';

CREATE FUNCTION tree_gist_distance(internal, tree, smallint, oid, internal) RETURNS float8
    AS 'MODULE_PATHNAME', 'tree_gist_distance_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION tree_gist_distance(internal, tree, smallint, oid, internal) IS 'GiST support';

CREATE OPERATOR CLASS tree_gist_ops DEFAULT FOR TYPE tree USING gist AS
    OPERATOR 1 <@ (tree, tree_ball),
    OPERATOR 2 <-> (tree, tree) FOR ORDER BY float_ops,
    FUNCTION 1 tree_gist_consistent(internal, tree, smallint, oid, internal),
    FUNCTION 2 tree_gist_union(internal, internal),
    FUNCTION 3 tree_gist_compress(internal),
    FUNCTION 5 tree_gist_penalty(internal, internal, internal),
    FUNCTION 6 tree_gist_picksplit(internal, internal),
    FUNCTION 7 tree_gist_same(bytea, bytea, internal),
    FUNCTION 8 tree_gist_distance(internal, tree, smallint, oid, internal),
    STORAGE bytea;
COMMENT ON OPERATOR CLASS tree_gist_ops USING gist IS 'finds the trees nearest to a query, or within k of it';

-- Every condition on two trees as one call, and as an index condition. The planner writes both.

CREATE FUNCTION tree_meets(a tree, b tree, measure text, scale text, costs jsonb, comparison text, bound float8)
    RETURNS boolean
    AS 'MODULE_PATHNAME', 'tree_meets_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_meets(tree, tree, text, text, jsonb, text, float8) IS 'whether a distance is <= or < the bound, or a similarity >= or > it';

CREATE FUNCTION tree_costs(insert_cost float8, delete_cost float8, rename_cost float8) RETURNS jsonb
    AS 'MODULE_PATHNAME', 'tree_costs_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION tree_costs(float8, float8, float8) IS 'three costs in the jsonb form';

-- As tree_ball, with the arguments of tree_meets. is_first says whether the query is its tree a.
CREATE TYPE tree_region AS (
    query tree, is_first boolean, measure text, scale text, costs jsonb, comparison text, bound float8,
    relation regclass, attribute smallint
);
COMMENT ON TYPE tree_region IS 'the trees that meet a threshold with a query, as an index condition';

CREATE FUNCTION tree_in_region(tree, tree_region) RETURNS boolean
    AS 'MODULE_PATHNAME', 'tree_in_region_wrapper' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 30
    SUPPORT tree_planner_support;
COMMENT ON FUNCTION tree_in_region(tree, tree_region) IS 'implements the <@@ operator';

CREATE OPERATOR <@@ (
    LEFTARG = tree, RIGHTARG = tree_region, FUNCTION = tree_in_region,
    RESTRICT = tree_in_ball_selectivity, JOIN = contjoinsel
);
COMMENT ON OPERATOR <@@ (tree, tree_region) IS 'tree_meets, as an index condition';

ALTER OPERATOR FAMILY tree_gin_ops USING gin ADD OPERATOR 3 <@@ (tree, tree_region);
ALTER OPERATOR FAMILY tree_gist_ops USING gist ADD OPERATOR 3 <@@ (tree, tree_region);
