SELECT tree_edit_distance('{p}', '{q{r}}', 0.1, 1, 0.5) AS forth,
       tree_edit_distance('{q{r}}', '{p}', 0.1, 1, 0.5) AS back,
       tree_edit_distance('{p}', '{q}', 1, 1, 5) AS dear_rename,
       tree_edit_distance('{p}', '{q{r}}', 0, 0, 0) AS free;

SELECT costs, tree_edit_distance('{a{colour}{P}}', '{a{color}}', costs) AS forth,
       tree_edit_distance('{a{color}}', '{a{colour}{P}}', costs) AS back
FROM unnest(ARRAY[
    '{}', '{"delete": 3}', '{"labels": {"P": {"insert": 2, "delete": 0.5}}}', '{"rename": "levenshtein"}',
    '{"renames": [["colour", "color", 0.25]]}', '{"renames": [["colour", "color", 0.25], ["color", "colour", 0]]}'
]::jsonb[]) AS costs;

-- The boundary is the number that the distance returns.
SELECT k, ted_within('{a}', '{a{b}{c}{d}}', k, '{"insert": 0.1}')
FROM unnest('{-1,0.29999999999999993,0.3,Infinity,NaN}'::float8[]) AS k;

SELECT tree_edit_distance(tree_from_dot_bracket('(...)'), tree_from_dot_bracket('.....'),
                          '{"labels": {"P": {"insert": 2, "delete": 2}}}') AS rna;

-- Bad costs name their key.
SELECT tree_edit_distance('{a}', '{b}', -1, 1, 1);
\echo :LAST_ERROR_SQLSTATE
SELECT tree_edit_distance('{a}', '{b}', 1, 1, 'NaN');
SELECT tree_edit_distance('{a}', '{b}', '{"inset": 1}');
\echo :LAST_ERROR_SQLSTATE
SELECT tree_edit_distance('{a}', '{b}', '{"labels": {"P": {"delete": -2}}}');
SELECT tree_edit_distance('{a}', '{b}', '{"renames": [["a", "b"]]}');
SELECT tree_edit_distance('{a}', '{b}', '{"rename": "hamming"}');
SELECT tree_edit_distance('{a}', '{b}', '{"delete": 1e400}');
SELECT ted_within('{a}', '{b}', 1, '[]');
