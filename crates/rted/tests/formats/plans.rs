//! Query plans. The tests of the server read real ones.

use rted::format::json::Tape;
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
