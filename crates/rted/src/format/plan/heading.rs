//! The first line of a node in the text format, as `ExplainNode` in PostgreSQL's explain.c writes it.

use super::replaced;
use crate::Result;
use crate::format::json::Tape;

const RELATION: Option<&str> = Some("Relation Name");

/// The scans, with the key of what follows `on`. For some that is only an alias.
const SCANS: [(&str, Option<&str>); 18] = [
    ("Seq Scan", RELATION),
    ("Index Scan", RELATION),
    ("Index Only Scan", RELATION),
    ("Bitmap Heap Scan", RELATION),
    ("Bitmap Index Scan", Some("Index Name")),
    ("Sample Scan", RELATION),
    ("Tid Scan", RELATION),
    ("Tid Range Scan", RELATION),
    ("Foreign Scan", RELATION),
    ("Custom Scan", RELATION),
    ("ModifyTable", RELATION),
    ("Function Scan", Some("Function Name")),
    ("Table Function Scan", Some("Table Function Name")),
    ("CTE Scan", Some("CTE Name")),
    ("WorkTable Scan", Some("CTE Name")),
    ("Named Tuplestore Scan", None),
    ("Subquery Scan", None),
    ("Values Scan", None),
];

/// The nodes that always have a child.
#[rustfmt::skip]
const WITH_INPUT: [&str; 23] = [
    "Aggregate", "Bitmap Heap Scan", "BitmapAnd", "BitmapOr", "Gather", "Gather Merge", "Group",
    "Hash", "Hash Join", "Incremental Sort", "Limit", "LockRows", "Materialize", "Memoize",
    "Merge Join", "Nested Loop", "ProjectSet", "Recursive Union", "SetOp", "Sort", "Subquery Scan",
    "Unique", "WindowAgg",
];

/// A node's type and its members, under the names of the JSON format.
#[derive(Default)]
pub(super) struct Heading<'t> {
    node_type: &'t str,
    /// Those that the words of the type give, and a custom scan's provider.
    members: [Option<(&'static str, &'t str)>; 3],
    flags: [Option<&'static str>; 2],
    index: Option<&'t str>,
    target: Option<&'t str>,
    pub has_schema: bool,
    /// What follows the names, such as the costs.
    pub rest: &'t str,
}

/// Why a line is no heading.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum HeadingFault {
    /// It ends inside a quoted name.
    OpenQuote,
    Other,
}

impl<'t> Heading<'t> {
    /// Whether the text starts with a type of node that PostgreSQL has.
    pub fn starts(text: &str) -> bool {
        Heading::of_words(capitalised_words(text)).is_known()
    }

    /// The text starts after any arrow.
    pub fn read(text: &'t str) -> std::result::Result<Self, HeadingFault> {
        let words = capitalised_words(text);
        let (mut heading, mut rest) = (Self::of_words(words), &text[words.len()..]);
        if heading.node_type == "Custom Scan"
            && figures(rest) != Some(1)
            && let Some(inside) = rest.strip_prefix(" (")
        {
            let ends_it =
                |&end: &usize| matches!(inside.as_bytes().get(end + 1), None | Some(b' '));
            let end = inside.match_indices(')').map(|(end, _)| end).find(ends_it);
            let end = end.ok_or(HeadingFault::Other)?;
            heading.members[0] = Some(("Custom Plan Provider", &inside[..end]));
            rest = &inside[end + 1..];
        }
        if let Some(after) = rest.strip_prefix(" using ") {
            rest = after;
            heading.index = Some(take_name(&mut rest)?);
        }
        if let Some(after) = rest.strip_prefix(" on ") {
            rest = after;
            heading.target = Some(take_name(&mut rest)?);
            while let Some(after) = rest.strip_prefix('.') {
                (rest, heading.has_schema) = (after, true);
                heading.target = Some(take_name(&mut rest)?);
            }
        }
        // Before PostgreSQL 9.0, a subquery's alias had no `on`.
        let has_alias = heading.target.is_some() || words == "Subquery Scan";
        if let Some(mut alias) = rest.strip_prefix(' ').filter(|_| has_alias) {
            match take_name(&mut alias) {
                Ok(_) => rest = alias,
                Err(HeadingFault::Other) => {}
                Err(fault) => return Err(fault),
            }
        }
        heading.rest = rest.trim();
        let needs_target = heading.target_key().is_some()
            && !matches!(
                heading.node_type,
                "Foreign Scan" | "Custom Scan" | "ModifyTable"
            );
        let has_more_words = heading.rest.starts_with(char::is_alphanumeric);
        match words.is_empty() || has_more_words || (needs_target && heading.target.is_none()) {
            true => Err(HeadingFault::Other),
            false => Ok(heading),
        }
    }

    /// The text format folds a node's strategy, mode, operation and kind of join into its type.
    fn of_words(mut words: &'t str) -> Self {
        let mut has = |prefix| words.strip_prefix(prefix).map(|rest| words = rest);
        let flags = [
            has("Parallel ").map(|()| "Parallel Aware"),
            has("Async ").map(|()| "Async Capable"),
        ];
        let mut members = [None; 3];
        if let Some((mode @ ("Partial" | "Finalize"), rest)) = words.split_once(' ') {
            (members[1], words) = (Some(("Partial Mode", mode)), rest);
        }
        if let Some(rest) = words.strip_suffix(" Backward") {
            (members[1], words) = (Some(("Scan Direction", "Backward")), rest);
        }
        if let Some((name @ ("SetOp" | "HashSetOp"), command)) = words.split_once(' ') {
            (members[1], words) = (Some(("Command", command)), name);
        }
        let joins = [
            ("Nested Loop", "Nested Loop"),
            ("Hash", "Hash Join"),
            ("Merge", "Merge Join"),
        ];
        for (start, name) in joins {
            if let Some(kind) = words
                .strip_prefix(start)
                .and_then(|rest| rest.strip_suffix(" Join"))
            {
                members[2] = Some(("Join Type", kind.strip_prefix(' ').unwrap_or("Inner")));
                words = name;
                break;
            }
        }
        let (node_type, member) = match words {
            "Nested Loop" if members[2].is_none() => (words, Some(("Join Type", "Inner"))),
            "Aggregate" => (words, Some(("Strategy", "Plain"))),
            "GroupAggregate" => ("Aggregate", Some(("Strategy", "Sorted"))),
            "HashAggregate" => ("Aggregate", Some(("Strategy", "Hashed"))),
            "MixedAggregate" => ("Aggregate", Some(("Strategy", "Mixed"))),
            "SetOp" => (words, Some(("Strategy", "Sorted"))),
            "HashSetOp" => ("SetOp", Some(("Strategy", "Hashed"))),
            "Insert" | "Update" | "Delete" | "Merge" => ("ModifyTable", Some(("Operation", words))),
            "Foreign Scan" => (words, Some(("Operation", "Select"))),
            _ => match words.strip_prefix("Foreign ") {
                Some(operation) => ("Foreign Scan", Some(("Operation", operation))),
                None => (words, None),
            },
        };
        members[0] = member;
        Self {
            node_type,
            members,
            flags,
            ..Self::default()
        }
    }

    fn scan(&self) -> Option<(&'static str, Option<&'static str>)> {
        SCANS.into_iter().find(|scan| scan.0 == self.node_type)
    }

    fn target_key(&self) -> Option<&'static str> {
        self.scan()?.1
    }

    /// Forks of PostgreSQL have further types.
    pub fn is_known(&self) -> bool {
        matches!(self.node_type, "Result" | "Append" | "Merge Append")
            || self.needs_input()
            || self.scan().is_some()
    }

    pub fn needs_input(&self) -> bool {
        WITH_INPUT.contains(&self.node_type)
    }

    /// Whether it is a whole line without figures, and not a word of a sentence or of SQL.
    pub fn stands_alone(&self) -> bool {
        let is_bare_verb = self.node_type == "ModifyTable" && self.target.is_none();
        self.is_known() && !is_bare_verb && matches!(self.rest, "" | "\"" | "'")
    }

    /// Whether costs or actual rows follow the names. A break may have cut them short.
    pub fn has_figures(&self) -> bool {
        let starts_them = |mark: &str| self.rest.starts_with(mark) || mark.starts_with(self.rest);
        (self.rest.starts_with('(') && figures(self.rest).is_some())
            || (self.is_known()
                && !self.rest.is_empty()
                && ["(cost", "(actual", "(never"].into_iter().any(starts_them))
    }

    /// Writes its members into the open object.
    pub fn write(&self, tape: &mut Tape<'_>) -> Result<()> {
        for (key, value) in self
            .members
            .into_iter()
            .flatten()
            .chain([("Node Type", self.node_type)])
        {
            tape.key(key)?;
            tape.string(value)?;
        }
        for key in self.flags.into_iter().flatten() {
            tape.key(key)?;
            tape.boolean(true)?;
        }
        let target_key = self.scan().map_or(RELATION, |scan| scan.1);
        let names = [
            Some("Index Name").zip(self.index),
            target_key.zip(self.target),
        ];
        for (key, name) in names.into_iter().flatten() {
            tape.key(key)?;
            match name.strip_prefix('"') {
                Some(quoted) => {
                    tape.string(&replaced(&quoted[..quoted.len() - 1], "\"\"", "\"")?)?
                }
                None => tape.string(name)?,
            }
        }
        Ok(())
    }
}

/// The words that the text starts with, up to the first that is not of letters with a capital first.
fn capitalised_words(text: &str) -> &str {
    /// The longest type has five.
    const MOST: usize = 8;
    let mut end = 0;
    for word in text.split(' ').take(MOST) {
        let letters = word.bytes().take_while(u8::is_ascii_alphabetic).count();
        if !word.starts_with(|first: char| first.is_ascii_uppercase()) {
            break;
        }
        end += usize::from(end > 0) + letters;
        if letters < word.len() {
            break;
        }
    }
    &text[..end]
}

/// Takes an identifier, with its quotes, off the text.
fn take_name<'t>(text: &mut &'t str) -> std::result::Result<&'t str, HeadingFault> {
    let end = match text.strip_prefix('"') {
        Some(inside) => 1 + closing_quote(inside, b'"').ok_or(HeadingFault::OpenQuote)?,
        None => (text.find([' ', '\t', '.', '(', '"', '\''])).unwrap_or(text.len()),
    };
    let name;
    (name, *text) = text.split_at(end);
    (end > 0).then_some(name).ok_or(HeadingFault::Other)
}

/// The offset just after the first quote that is not doubled.
pub(super) fn closing_quote(text: &str, quote: u8) -> Option<usize> {
    let mut quotes = memchr::memchr_iter(quote, text.as_bytes());
    loop {
        let after = quotes.next()? + 1;
        if text.as_bytes().get(after) != Some(&quote) {
            return Some(after);
        }
        quotes.next();
    }
}

/// Where a node's costs, or else its actual rows, start in a line.
pub(super) fn figures(line: &str) -> Option<usize> {
    let are_costs = |&(at, mark): &(usize, &str)| {
        let digits = line[at + mark.len()..].trim_start_matches(|c: char| c.is_ascii_digit());
        digits.get(3..5) == Some("..")
    };
    let costs = line.match_indices("(cost=").find(are_costs);
    (costs.map(|(at, _)| at)).or_else(|| {
        let marks = ["(actual time=", "(actual rows=", "(never executed)"];
        marks.into_iter().find_map(|mark| line.find(mark))
    })
}

/// What follows the arrow that a child's line starts with. In SQL, no capital follows that operator.
pub(super) fn after_arrow(line: &str) -> Option<&str> {
    let rest = line.trim_start().strip_prefix("->")?.trim_start();
    rest.starts_with(|first: char| first.is_ascii_uppercase())
        .then_some(rest)
}

/// What a line such as `SubPlan 2` or `CTE totals` makes the node below it to its parent.
pub(super) fn relationship(line: &str) -> Option<&'static str> {
    match line.trim_start().split([' ', '"', '\'']).next()? {
        "InitPlan" | "CTE" => Some("InitPlan"),
        "SubPlan" => Some("SubPlan"),
        _ => None,
    }
}
