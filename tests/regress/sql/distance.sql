-- Each spelling of the unit-cost distance.
SELECT a, b, tree_edit_distance(a, b) AS d, a <-> b AS op, round(tree_similarity(a, b)::numeric, 4) AS similarity
FROM (VALUES ('{a}'::tree, '{a}'::tree), ('{a}', '{b}'), ('{a{b}{c}}', '{a{b{c}}}'), ('{a}', '{b{c}{d}}'),
             ('{f{d{a}{c{b}}}{e}}', '{f{c{d{a}{b}}}{e}}'), ('{a}', NULL)) AS pair(a, b);

SELECT k, ted_within(a, b, k), tree_edit_distance_less_equal(a, b, k)
FROM (VALUES ('{a{b}{c}}'::tree, '{a{b{c}}}'::tree)) AS pair(a, b), unnest('{0,1,2,3,2147483647,NULL}'::integer[]) AS k;
SELECT ted_within('{a}', '{a}', -1);
SELECT tree_edit_distance_less_equal('{a}', '{a}', -1);

-- The paper's Example 4, and a pair on which the strategies differ.
SELECT * FROM tree_edit_strategies('{3{1}{2}}', '{2{1}}');
SELECT strategy, formula.subproblems, ran.subproblems = formula.subproblems AS as_counted, ran.distance
FROM (VALUES ('{a{b{c{d}{e}}{f}}{g}}'::tree, '{a{b}{c{d}{e{f}{g}}}}'::tree)) AS pair(a, b),
     tree_edit_strategies(a, b) AS formula, tree_edit_profile(a, b, strategy) AS ran;
SELECT distance, planning_ms >= 0 AND execution_ms >= 0 AND memory_bytes >= 0 AS measured
FROM tree_edit_profile('{a{b}{c}}', '{a{b{c}}}');
SELECT * FROM tree_edit_profile('{a}', '{b}', 'fastest');
\echo :LAST_ERROR_SQLSTATE

-- The settings.
SET rted_pg.simd = baseline;
SELECT distance, plan LIKE '%(baseline)' AS on_baseline FROM tree_edit_profile('{a{b}{c}}', '{a{b{c}}}', 'rted');
SET rted_pg.simd = mmx;
