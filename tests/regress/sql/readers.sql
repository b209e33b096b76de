\pset format unaligned
\pset tuples_only on
\set SHOW_CONTEXT never

-- The result of a call on each input, or its error.
CREATE FUNCTION pg_temp.try(call text, VARIADIC inputs text[]) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    input text;
    result text;
BEGIN
    FOREACH input IN ARRAY inputs LOOP
        BEGIN
            EXECUTE 'SELECT ' || call INTO result USING input;
        EXCEPTION WHEN OTHERS THEN
            result := SQLSTATE || ' ' || SQLERRM;
        END;
        RETURN NEXT result;
    END LOOP;
END $$;

-- JSON
SELECT tree_from_json('{"label":"a"}'), tree_from_json('1.50'), tree_from_nodes('{"label":"a","x":1}');
SELECT pg_temp.try($$tree_from_nodes($1::jsonb, children_key => 'kids', label_key => 'name')$$,
    '{"name":"a","id":7,"kids":[{"name":"b","kids":null},{"name":"c","kids":[]}]}',
    '[]', '{"label":"a"}', '{"name":"a","kids":{}}',
    '{"name":"a","kids":[{"name":"b"},{"name":"c","kids":[{"name":1}]}]}');

-- XML
SELECT tree_from_xml('<a/>'), tree_from_xml('<a>x</a>'::text), tree_from_xml('<a b="c"/>'::bytea);
SELECT pg_temp.try('tree_from_xml($1)',
    $$<a z='1' b="">  two   words <b/>tail</a>$$,
    '<?xml version="1.0"?><!-- c --><a>x<!-- c -->y<?pi z?><![CDATA[<&>]]>&#65;&#x42;&lt;</a><!-- c -->',
    '<n:a xmlns="u" xmlns:n="v" n:k="2" k="1" xml:lang="en"><n:b/></n:a>',
    $$<!DOCTYPE a SYSTEM "a.dtd" [<!-- <!ENTITY e "no"> --><!ENTITY % e "no"><!ENTITY e "<b>&f;</b>">
      <!ATTLIST a k CDATA "]>"><!ENTITY f '1&#38;#60;2'><!ENTITY f "no">]><a k="&f;">&e;&e;</a>$$,
    '<a k="&lpar;">&fjlig;&rpar;</a>',
    '<!DOCTYPE a [<!ENTITY rpar "mine">]><a>&rpar;</a>',
    E'<a k="1\r\n2\t3"/>');
SELECT pg_temp.try('tree_from_xml($1)',
    '', 'text', '<a>', '<a><b></a>', '</a>', '<a/><b/>', '<a/>x', '<a', '<a><!-- c</a>', '<a>1 < 2</a>',
    '<a b=1/>', '<a b/>', '<a b="1" b="2"/>', '<a b="<"/>', '<a>R & D</a>', '<a b="R & D"/>',
    '<a>&nothing;</a>', '<a b="x&nothing;"/>', '<a>&#0;</a>', '<a>&#xD800;</a>',
    '<!DOCTYPE a [<!ENTITY e SYSTEM "other.xml">]><a>&e;</a>',
    '<!DOCTYPE a [<!ENTITY e "&f;"><!ENTITY f "&e;">]><a>&e;</a>',
    '<!DOCTYPE a [<!ENTITY e "<b>">]><a>&e;</b></a>',
    '<!DOCTYPE a [<!ENTITY e "</a>">]><a>&e;');
SELECT pg_temp.try('tree_from_xml($1::bytea)',
    '\xfffe3c0061002f003e00', '<a>\351</a>', '<?xml version="1.0" encoding="klingon"?><a/>');

-- HTML
SELECT pg_temp.try('tree_from_html($1)',
    '', '<TITLE>t</TITLE><P CLASS=x hidden id=1 id=2>a &amp b<p>c<br>d', '<ul><li>a<li>b</ul>',
    '<b>1<i>2</b>3</i>', '<table>x<tr><td>y</table>', '<script>a<b</script><template><p>x</template>',
    '<body b=1><body a=2 b=3><svg xmlns="u" viewbox="0"><a xlink:href="h"/></svg>', 'a<!-- c -->b',
    '<html></html> <!DOCTYPE html><html></html>', repeat('<div>', 5000));

-- Newick
SELECT pg_temp.try('tree_from_newick($1)',
    '(A,B)C;', '(,(,));', 'A;', 'A', $$[&R] ('it''s (x)':1e-3, B_b[&&NHX:S=x] : 2.5E+1 [c[d]], C c)95:0$$,
    '', '(A,B', '(A,B));', 'A,B;', '(A:x,B);', '(''A,B);', '(A[c,B);', '(A,B);(C,D);', E'(A,B)\n(C,D)',
    E'(A\nB,C);', '#NEXUS');

-- Penn Treebank
SELECT pg_temp.try('tree_from_penn($1)',
    '(S (NP I) (VP run))', E'( (S\n  (NP I)\n  (VP run)) )', '(X)', '(X {a} b)',
    '', 'S', '(S (NP I)', '( (S x)', '(S x))', '(S x) (S y)', '( (S x) (S y) )', '(S (-LRB- ())');

-- Dot-bracket
SELECT pg_temp.try('tree_from_dot_bracket($1)',
    '((..))', E'>name\nGGAACC\n((..)) ( -1.20)\n', E'GGA\nACC\n((.\n.))', '([)]', '(A)a', '(.&.)',
    '', '(.', '.)', '(x)', '(A)', '(.) .', E'GGAACC\n(..)', E'(.)\n(.)', E'>a\nGAC\n(.)\n>b\nGAC\n(.)');

-- Adjacency lists
SELECT pg_temp.try($$tree_agg((r->>0)::integer, (r->>1)::integer, r->>2) FROM jsonb_array_elements($1::jsonb) r$$,
    '[[3,1,"c"], [4,2,"d"], [1,null,"a"], [2,1,"b"]]', '[]',
    '[[1,null,"a"], [2,null,"b"]]', '[[1,null,"a"], [4,2,"d"], [2,3,"b"], [3,2,"c"]]', '[[1,1,"a"]]',
    '[[1,null,"a"], [2,9,"b"]]', '[[1,null,"a"], [2,1,"b"], [2,1,"c"]]', '[[null,null,"a"]]',
    '[[1,null,null]]');
CREATE TABLE parts (id numeric, parent numeric, label text);
INSERT INTO parts VALUES (1.0, NULL, 'a'), (2, 1.00, 'b'), (3, 1, 'c');
SELECT tree_agg(id, parent, label ORDER BY label DESC) FROM parts;
SELECT tree_agg(id::integer::text, parent::integer::text, label) OVER (ORDER BY id) FROM parts;
SELECT tree_agg(md5(id::integer::text)::uuid, md5(parent::integer::text)::uuid, label) FROM parts;
SELECT tree_agg(point(id, id), point(parent, parent), label) FROM parts;
DROP TABLE parts;

-- One tree
SELECT * FROM tree_nodes('{a{b{c}{}}{d}}');
SELECT pg_temp.try($$tree_subtree('{a{b{c}{}}{d}}', $1::integer)$$, '1', '3', '5', '0', '6');
SELECT tree_sort('{r{b}{a{y}{x}}{a{x}{z}}{a}{B}}');
SELECT tree_to_json('{a{b{"c"}}{}}'), tree_to_json('{a}');
SELECT tree_pretty(E'{a{b{two\nlines}{}}{d}}');
