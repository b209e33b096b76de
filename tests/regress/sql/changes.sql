SELECT * FROM tree_edit_mapping('{r{x{1}{2}}{p}{3}}', '{r{1}{2}{q}{y{3}}}');
SELECT * FROM tree_edit_mapping('{p}', '{q{r}}', '{"insert": 0.1, "rename": 0.5}');
SELECT * FROM tree_edit_mapping('{p}', '{q}', '{"rename": 3}');
SELECT tree_edit_mapping('{a}', '{b}') LIMIT 1;
SELECT tree_diff('{r{x{1}{2}}{p}{3}}', '{r{1}{2}{q}{y{3}}}');

-- Ties go to the lower node.
SELECT * FROM tree_search('{a{b}}', '{r{a{c}}{a{b}}{b}{x{a{b}}}}', 4);
SELECT n, (SELECT count(*) FROM tree_search('{a}', '{r{a}{b}}', n)) FROM unnest('{0,2,2147483647}'::integer[]) AS n;
SELECT * FROM tree_search('{a}', '{a}', -1);
\echo :LAST_ERROR_SQLSTATE

SELECT round(table_teds('<table><tr><td>abc</td></tr></table>', '<TABLE><tr><td>abd')::numeric, 5) AS teds,
       table_teds('<table><tr><td>abc', '<table><tr><td>abd', true) AS structure,
       table_teds('no table', '<table><tr><td>abd') AS none;
