//! The reader of options, and costs that are made without JSON.

use rted::internal::options::{Object, Options};
use rted::{Costs, Error, Measure, Result};

#[derive(Debug, Default, PartialEq)]
struct Sample {
    flag: Option<bool>,
    mode: Option<u8>,
    size: Option<f64>,
    names: Option<Vec<String>>,
    depth: Option<f64>,
}

impl Options for Sample {
    const KEYS: &[&str] = &["flag", "mode", "size", "names", "inner"];

    fn read(options: Object<'_>) -> Result<Self> {
        let inner = options.object("inner", &["depth"])?;
        Ok(Self {
            flag: options.boolean("flag")?,
            mode: options.choice("mode", &[("one", 1), ("two", 2)])?,
            size: options.number("size")?,
            names: options.strings("names")?,
            depth: inner.map_or(Ok(None), |inner| inner.number("depth"))?,
        })
    }
}

#[test]
fn each_kind_of_value_is_read() {
    assert_eq!(Sample::from_json("{}"), Ok(Sample::default()));
    let all = r#"{"flag": true, "mode": "two", "size": 1.50e1, "names": ["a\"\u00e9", ""],
                  "inner": {"depth": -2}, "fl\u0061g": false}"#;
    let expected = Sample {
        flag: Some(false),
        mode: Some(2),
        size: Some(15.0),
        names: Some(vec!["a\"é".into(), String::new()]),
        depth: Some(-2.0),
    };
    assert_eq!(Sample::from_json(all), Ok(expected));
    let one = Sample::from_json(r#"{"names": "id"}"#).unwrap();
    assert_eq!(one.names.unwrap(), ["id"]);
}

#[test]
fn a_fault_is_named_with_the_keys_that_would_do() {
    const ALL: &str = "flag, mode, size, names, inner";
    for (json, start, keys) in [
        (r#"{"falg": 1}"#, r#"unknown key "falg" in "options""#, ALL),
        (
            r#"{"inner": {"x": 1}}"#,
            r#"unknown key "x" in "inner""#,
            "depth",
        ),
        (
            r#"{"flag": "true"}"#,
            r#""flag" must be true or false, but is "true""#,
            ALL,
        ),
        (r#"{"flag": null}"#, r#""flag" must be true or false"#, ALL),
        (
            r#"{"mode": "One"}"#,
            r#""mode" must be one of "one", "two""#,
            ALL,
        ),
        (
            r#"{"size": 1e999}"#,
            r#""size" must be a finite number"#,
            ALL,
        ),
        (
            r#"{"size": true}"#,
            r#""size" must be a finite number"#,
            ALL,
        ),
        (
            r#"{"names": {}}"#,
            r#""names" must be a string or a list"#,
            ALL,
        ),
        (
            r#"{"size": 1, "names": ["a", ["b"]]}"#,
            r#""names[1]" must be a string"#,
            ALL,
        ),
        (
            r#"{"inner": {"depth": []}}"#,
            r#""inner.depth" must be"#,
            ALL,
        ),
        ("[]", r#""options" must be an object"#, ALL),
        (
            r#"{"size": NaN}"#,
            r#"cannot read the options after "size""#,
            "",
        ),
        ("{", "cannot read the options", ""),
    ] {
        let Err(Error::InvalidArgument(message)) = Sample::from_json(json) else {
            panic!("{json} was accepted")
        };
        assert!(
            message.starts_with(start) && message.ends_with(keys),
            "{message}"
        );
    }
}

#[test]
fn costs_by_label_equal_their_json() -> Result<()> {
    let made = Costs::uniform(2.0, 3.0, 1.0)?
        .with_labels([("P", 0.5, 4.0)])?
        .with_renames([("a", "b", 0.25), ("b", "a", 0.5), ("a", "c", 0.75)])?
        .with_levenshtein();
    let json = |insert, delete, own: [f64; 2], [there, back]: [f64; 2]| {
        Costs::from_json(&format!(
            r#"{{"insert": {insert}, "delete": {delete}, "rename": "levenshtein",
                "labels": {{"P": {{"insert": {}, "delete": {}}}}},
                "renames": [["a", "b", {there}], ["b", "a", {back}], ["c", "a", 0.75]]}}"#,
            own[0], own[1]
        ))
    };
    assert_eq!(made, json(2, 3, [0.5, 4.0], [0.25, 0.5])?);
    assert_ne!(made, json(2, 3, [0.5, 4.0], [0.25, 0.25])?);
    let swapped = Measure::Weighted(made.into()).swapped();
    let swapped = swapped.costs().unwrap();
    let back = json(3, 2, [4.0, 0.5], [0.5, 0.25])?;
    assert_eq!(*swapped, back);
    let more = [("Q", 1.0, 2.0)];
    assert_eq!(swapped.clone().with_labels(more)?, back.with_labels(more)?);

    let unit = || Costs::uniform(1.0, 1.0, 1.0);
    assert!(unit()?.with_labels([("P", -1.0, 1.0)]).is_err());
    assert!(unit()?.with_renames([("a", "b", f64::NAN)]).is_err());
    assert!(
        unit()?
            .with_renames([("a", "b", 1.0), ("a", "b", 2.0)])
            .is_err()
    );
    Ok(())
}
