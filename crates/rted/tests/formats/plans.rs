//! Query plans. The tests of the server read real ones.

pub use rted::internal::format::plan::parse as read;
use rted::{Error, Heap};

use crate::model::check_cases;

#[test]
fn plans_keep_their_shape_and_little_else() {
    let node = r#"{"Plans": [{"Index Name": "i", "Node Type": "Index Scan", "Relation Name": "t", "Alias": "x"},
        {"Node Type": "Result", "Strategy": null}], "Total Cost": 1.5, "Custom Plan Provider": "p",
        "Strategy": "Hashed", "Node Type": "N", "Join Type": "Left"}"#;
    let tree = "{N{Left}{Hashed}{p}{Index Scan{t}{i}}{Result}}";
    check_cases(
        read,
        &[
            (node, tree),
            (
                &format!(r#"[{{"Plan": {node}, "Planning Time": 1}}]"#),
                tree,
            ),
            (&format!(r#"{{"Query Text": "q", "Plan": {node}}}"#), tree),
            (
                &format!(r#"[{{"QUERY PLAN": [{{"Plan": {node}}}]}}]"#),
                tree,
            ),
            (&format!("[{node}, {node}]"), "several items"),
            ("[]", "at $ is not a query plan"),
            (r#"["Utility Statement"]"#, "at $[0] is not a query plan"),
            (
                r#"{"Plan": {"Node Type": "A", "Plans": [{}]}}"#,
                r#"at $."Plan"."Plans"[0] has no key "Node Type""#,
            ),
            (
                r#"{"Node Type": "A", "Strategy": 1}"#,
                r#""Strategy" that is not a string"#,
            ),
        ],
    );
}

#[test]
fn leaves_tell_plans_apart_but_not_the_options_of_explain() {
    let cases = [
        (
            r#""Operation": "Insert", "Conflict Resolution": "NOTHING", "Relation Name": "t""#,
            "{N{t}{Insert}{NOTHING}}",
        ),
        (
            r#""Command": 1, "Partial Mode": "Simple", "Parallel Aware": false, "Scan Direction": "NoMovement", "Parent Relationship": "Outer""#,
            "{N}",
        ),
        (
            r#""Partial Mode": "Partial", "Parallel Aware": true, "Scan Direction": "Backward", "Parent Relationship": "InitPlan""#,
            "{N{Partial}{Parallel Aware}{Backward}{InitPlan}}",
        ),
        (
            r#""Relations": "Aggregate on ((public.a x) LEFT JOIN (\"s.1\".\"b. c)\"))""#,
            r#"{N{Aggregate on ((a) LEFT JOIN ("b. c)"))}}"#,
        ),
    ];
    for (members, tree) in cases {
        check_cases(
            read,
            &[(&format!(r#"{{"Node Type": "N", {members}}}"#), tree)],
        );
    }
}

#[test]
fn the_remote_plans_of_citus_are_children() {
    let plan = |name| format!(r#"[{{"Plan": {{"Node Type": "{name}"}}}}]"#);
    let [a, b, c] = ["a", "b", "c"].map(plan);
    let node = format!(
        r#"{{"Node Type": "Custom Scan", "Plans": [{{"Node Type": "d"}}], "Distributed Query": {{
            "Job": {{"Tasks": [{{"Remote Plan": [{b}]}}, {{"Error": "none"}}, {{"Remote Plan": [{c}]}}]}},
            "Subplans": [{{"PlannedStmt": {a}}}]}}}}"#
    );
    check_cases(
        read,
        &[
            (&node, "{Custom Scan{a}{b}{c}{d}}"),
            (
                &node.replace("\"b\"", "1"),
                "at $.** has a \"Node Type\" that is not",
            ),
        ],
    );
}

#[test]
fn the_tasks_and_subplans_of_citus_are_no_nodes() {
    let text = "
Custom Scan (Citus INSERT ... SELECT) (actual rows=1 loops=1)
  ->  Custom Scan (Citus Adaptive) (actual rows=1 loops=1)
        ->  Distributed Subplan 7_1
              Result destination: Write locally
              ->  Custom Scan (Citus Adaptive) (actual rows=2 loops=1)
                    ->  MapMergeJob
                          Map Task Count: 2
                          ->  MapMergeJob
              Planning Time: 0.000 ms
        Task Count: 3
        ->  Task
              Error: Could not get remote plan.
        ->  Task
              Node: host=worker port=5432 dbname=shop
              ->  Limit (actual rows=1 loops=1)
                    ->  Seq Scan on loans_102 loans (never executed)
                  Execution Time: 0.020 ms
        ->  Task
              ->  Result (actual rows=1 loops=1)";
    let tree = "{Custom Scan{Citus INSERT ... SELECT}{Custom Scan{Citus Adaptive}\
                {Custom Scan{Citus Adaptive}}{Limit{Seq Scan{loans_102}}}{Result}}}";
    check_cases(read, &[(text, tree)]);
}

/// `$` stands for a node's costs.
fn check_pastes(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let text = text.replace('$', "(cost=0.00..1.25 rows=1 width=4)");
        check_cases(read, &[(&text, expected)]);
    }
}

#[test]
fn what_stands_around_a_plan_is_passed_over() {
    let tree = "{Sort{Seq Scan{t}}}";
    check_pastes(&[
        (
            "[local] db=# EXPLAIN SELECT doc\n  -> 'a' FROM t\nWHERE (cost=5)\nLimit 3;\nSort  $\n  ->  Seq Scan on t  $",
            tree,
        ),
        (
            "Result\n\n-- was: Limit  $\n Sort  $\n   ->  Seq Scan on t  $ <- slow\n(2 rows)\nWhy $?",
            tree,
        ),
        (
            "Update\nSeq Scan on t is slow:\nSort\n  ->  Seq Scan on t\nCommand: psql\n-> Any ideas?",
            tree,
        ),
        (
            "\x1b[1;33mSort\x1b[0m  $\n\x1b[32m  ->  Seq Scan on t\x1b[m  $",
            tree,
        ),
        ("'Sort  $'\r'  ->  Seq Scan on t  $\r", tree),
        (
            "SELECT\n'{\"a\": [1]}';\n[{\"Plan\": {\"Node Type\": \"A]\"}}]\nTime: 3 ms",
            "{A]}",
        ),
        ("   ->  Sort  $\n         ->  Seq Scan on t  $", tree),
        (
            "Sort  $\n  Sort Key: 'cut off\n  ->  Seq Scan on t  $\n        Filter: (a = 'b'::text)",
            tree,
        ),
    ]);
}

#[test]
fn headings_of_other_versions_and_forks_are_read() {
    check_pastes(&[
        (
            "Limit\n \t->  Sort\n       \t->  Result",
            "{Limit{Sort{Result}}}",
        ),
        ("Hash Right Semi Join", "{Hash Join{Right Semi}}"),
        ("Nested Loop Anti Join", "{Nested Loop{Anti}}"),
        (
            "Result\n  InitPlan 1\n    ->  Result",
            "{Result{Result{InitPlan}}}",
        ),
        (
            "Result\n  SubPlan\n    ->  Subquery Scan s\n          ->  Result\n    ->  Result",
            "{Result{Subquery Scan{SubPlan}{Result}}{Result{SubPlan}}}",
        ),
        (
            "Remote Scan on t  $\n  ->  Parallel Shuffle  $",
            "{Remote Scan{t}{Shuffle{Parallel Aware}}}",
        ),
        (
            "Append  $\n  ->  Index Scan using i on\nt  $\n  ->  Index Only Scan Backward using j on u\n$",
            "{Append{Index Scan{t}{i}}{Index Only Scan{u}{j}{Backward}}}",
        ),
    ]);
}

#[test]
fn a_damaged_plan_is_an_error_and_never_another_tree() {
    check_pastes(&[
        ("", "no line starts with a node"),
        (
            "- Plan:\n    Node Type: \"Result\"",
            "no line starts with a node",
        ),
        ("Result  $\n\nResult  $", "several trees"),
        ("Result\nResult", "several trees"),
        ("Sort\n  →  Seq Scan on t", "no arrow"),
        (
            "{\"Node Type\": \"A\"}\n{\"Node Type\": \"A\"}",
            "several trees",
        ),
        (
            "Sort  $\n->  Seq Scan on t  $",
            "(line 2, column 1): this node is not indented",
        ),
        (
            "Limit  $\n -> Sort $\n -> Seq Scan on t $",
            "needs an input",
        ),
        ("Sort  $\n  ->  Seq Scan on lo", "cut off"),
        ("Sort\n  ->  Seq Scan on \"t", "cut off"),
        ("Sort  $\n  -&gt;  Seq Scan on t  $", "no arrow"),
        (
            "12:00 Sort  $\n  ->  Seq Scan on t  $",
            "does not start with a node",
        ),
        (" [ +\n {\"Plan\": {\"Node Type\": \"A\"", "invalid JSON"),
    ]);
    let long = "-".repeat(33 << 20);
    assert!(matches!(read(&long, &Heap), Err(Error::TooLarge(_))));
}

#[test]
fn any_soup_of_pieces_is_a_tree_or_an_error() {
    let pieces = "Sort;Seq Scan on ;Custom Scan (;Task;t;é; using ;\";';::;\n;\n  ->  ;\n      ->  ;\n   SubPlan;\n    Relations: ;\
                  \n    Sampling: ;  (cost=0.00..1.00); ;.;…;|;+;);{;};\"Node Type\"; Join;Hash;\u{a0};                    ";
    let pieces = Vec::from_iter(pieces.split(';'));
    let (mut rng, mut trees) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..20_000 {
        let soup =
            String::from_iter((0..rng.usize(..16)).map(|_| pieces[rng.usize(..pieces.len())]));
        match read(
            &format!("{}{soup}", ["", "Append\n  ->  "][rng.usize(..2)]),
            &Heap,
        ) {
            Ok(_) => trees += 1,
            Err(error) => assert!(matches!(
                error,
                Error::Syntax(_) | Error::InvalidArgument(_)
            )),
        }
    }
    assert!(trees > 1000);
}
