-- Bracket notation: layout, escapes, and labels that look like something else.
SELECT input, t, tree_size(t) AS size, t::text::tree = t AS reads_back
FROM unnest(ARRAY[
    '{a{b}{c}}', ' {a {b} {c} } ', '{ a }', '{{}{x y}}', '{"a{"b"}}', '{a\{b\}}', '{C:\dir\\}',
    '{a\ {b}}', '{\"a":{b}}', $${\'a':}$$, '{\ }', '\{a: 1}'
]) AS input, LATERAL (SELECT input::tree) AS parsed(t);

-- JSON: node form only if all of the value is that, and the same tree from text, json and jsonb.
SELECT input, t, input::json::tree = t AND input::jsonb::tree = t AND t::text::tree = t AS agree
FROM unnest(ARRAY[
    '{}', '{ }', '[]', '[{}, []]', '{"b":[1,"x"],"a":null}', '{"b":1, "aa":2, "a" :3, "a!":4, "b":5}',
    '[1.0, 1e0, 10e-1, -0, 1.50, 1e3, -25e-3, 12345678901234567890.10]', '["\u0041\"\\\/", "{}"]',
    '{"label":"a","children":[{"label":"b"},{"children":[],"label":""}]}',
    '{"label":1,"label":"a","children":[]}', '{"label":"a","x":1}', '[{"label":"a"}]'
]) AS input, LATERAL (SELECT input::tree) AS parsed(t);

SELECT input::json::tree AS from_json, input::jsonb::tree AS from_jsonb
FROM unnest(ARRAY['"x"', ' 1.10 ', 'true', 'false', 'null']) AS input;

SELECT length('[1e131071]'::tree::text) AS most_digits, length('[1e-16383]'::tree::text) AS most_decimals;

-- Errors give the position and what was expected.
\set SHOW_CONTEXT never
CREATE FUNCTION pg_temp.refusal(input text, OUT state text, OUT message text) LANGUAGE plpgsql AS $$
BEGIN
    PERFORM input::tree;
EXCEPTION WHEN OTHERS THEN
    state := SQLSTATE;
    message := SQLERRM;
END $$;
\pset format unaligned
SELECT input, refusal.* FROM unnest(ARRAY[
    '', 'a', '"x"', '{a{b}c}', '{a{b}', '{a}}', '{a}{b}', '{"a":1} {"a":2}', '{"a":}', '{"a":1', '[1 2]',
    '[01]', '[1.]', '["a', '["\x"]', '["\u0000"]', '["\ud800"]', '["\udc00\ud800"]', '[1e131072]',
    '[1e-16384]', '[1e999999999]', '{a: 1}', '{"label":"a"}',
    '{"label":"a","children":[{"label":"b","x":1}]}'
]) AS input, pg_temp.refusal(input);
\pset format aligned
SELECT $${'a': 1}$$::text::tree;
SELECT '[1, 2,]'::text::tree;
SELECT E'{"a": 1,\n "b": None}'::text::tree;

-- Casts apply on assignment.
CREATE TABLE forest (t tree);
INSERT INTO forest VALUES ('{a{b}}'), ('{a {b}}'), ('{b}'), ('{a{b}{c}}'), ('{a{b{c}}}'), ('{B}');
INSERT INTO forest SELECT '{"label":"b","children":[]}'::jsonb;
INSERT INTO forest SELECT '{"label":"b","children":[]}'::json;
INSERT INTO forest SELECT '{b}'::text;

-- Order: by size, then node by node.
SELECT t, count(*) FROM forest GROUP BY t ORDER BY t;
SELECT a = b AS eq, a <> b AS ne, a < b AS lt, a <= b AS le, a > b AS gt, a >= b AS ge
FROM (VALUES ('{a}'::tree, '{a}'::tree), ('{a}', '{b}'), ('{a{a}}', '{b}')) AS pair(a, b);

-- Hashing.
SET enable_sort = off;
EXPLAIN (COSTS OFF) SELECT DISTINCT t FROM forest;
SELECT count(*) FROM (SELECT DISTINCT t FROM forest) AS kinds;
RESET enable_sort;
SELECT bool_and(tree_hash(t)::bit(32) = tree_hash_extended(t, 0)::bit(32)) AS seed_zero_agrees FROM forest;

CREATE TABLE spread (t tree UNIQUE) PARTITION BY HASH (t);
CREATE TABLE spread_0 PARTITION OF spread FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE spread_1 PARTITION OF spread FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO spread SELECT format('{a{%s}}', n) FROM generate_series(1, 100) AS n;
SELECT count(DISTINCT tableoid) AS partitions, count(*) FROM spread;
SELECT t FROM spread WHERE t = '{a {7}}';
INSERT INTO spread VALUES ('{"label":"a","children":[{"label":"7"}]}');

-- The binary form is a version byte, then bracket notation.
SELECT tree_send('{a {b}}');

DROP TABLE forest, spread;
