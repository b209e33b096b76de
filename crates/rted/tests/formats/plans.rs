//! Query plans. The tests of the server read real ones.

use rted::internal::format::json::Tape;
use rted::{Host, Result, Tree};

use crate::model::check_cases;

pub fn read(text: &str, host: &dyn Host) -> Result<Tree> {
    Tape::parse(text, host)?.to_plan()
}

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
