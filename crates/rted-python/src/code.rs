//! Source code as a tree, by tree-sitter. That aborts when memory runs out, so only this client has it.

use std::ops::ControlFlow;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use rted::internal::push;
use rted::{Builder, Error, Host};
use tree_sitter::{Language, Node, ParseOptions, ParseState, Parser};

use crate::callback::{Imported, call};
use crate::error::Outcome;

/// The first and the last line of a node, from 1.
pub type Lines = (u32, u32);

/// The grammar in that language's wheel.
#[expect(unsafe_code, reason = "a wheel hands its grammar over as a pointer")]
pub fn grammar(py: Python<'_>, language: &str) -> Outcome<Language> {
    static GRAMMAR: Imported = Imported::new("rted._languages", "grammar");
    let capsule = call(GRAMMAR.get(py)?, (language,))?;
    let capsule = capsule.cast::<PyCapsule>().map_err(PyErr::from)?;
    let pointer = capsule.pointer_checked(Some(c"tree_sitter.Language"))?;
    // SAFETY: a capsule of that name points to a grammar's static tables, and Python never unloads
    // the module that has them. A parser checks their version before it reads more.
    Ok(unsafe { Language::from_raw(pointer.as_ptr().cast()) })
}

/// The syntax tree, and the lines of each of its nodes. Without `names`, every label is a kind of node.
pub fn parse(
    source: &str,
    grammar: &Language,
    names: bool,
    host: &dyn Host,
) -> rted::Result<(rted::Tree, Vec<Lines>)> {
    // Line ends reach the labels of long strings, and tree-sitter counts lines by one kind.
    let source = source.trim_start_matches('\u{feff}');
    let source = source.replace("\r\n", "\n").replace('\r', "\n");
    let syntax = syntax_of(&source, grammar, host)?;
    let roles = Vec::from_iter((0..=u16::MAX).map_while(|kind| {
        let name = grammar.node_kind_for_id(kind)?;
        Some(KindRole::of(name, grammar.node_kind_is_named(kind)))
    }));

    let (mut builder, mut lines) = (Builder::new(host), Vec::new());
    let (mut cursor, mut open) = (syntax.walk(), Vec::<Node<'_>>::new());
    loop {
        let node = cursor.node();
        // The node for a syntax error has no place among the grammar's kinds.
        let role = *(roles.get(usize::from(node.kind_id()))).unwrap_or(&KindRole::Plain);
        let is_inner = match role {
            KindRole::Plain => node.child_count() > 0 || open.is_empty(),
            KindRole::Literal => has_code_inside(node),
            KindRole::Comment | KindRole::Punctuation => false,
        };
        if is_inner {
            builder.open(node.kind())?;
            push(&mut open, node)?;
            if cursor.goto_first_child() {
                continue;
            }
        } else if let Some(text) = text_of_leaf(node, role, open[open.len() - 1], &source) {
            builder.leaf(if names { text } else { node.kind() })?;
            push(&mut lines, lines_of(node))?;
        }
        while !cursor.goto_next_sibling() {
            let Some(parent) = open.pop() else {
                return Ok((builder.finish()?, lines));
            };
            cursor.goto_parent();
            builder.close()?;
            push(&mut lines, lines_of(parent))?;
        }
    }
}

fn syntax_of(source: &str, grammar: &Language, host: &dyn Host) -> rted::Result<tree_sitter::Tree> {
    if source.len() > rted::internal::tree::MAX_BYTES {
        return Err(Error::TooLarge("source code cannot take 1 GB".into()));
    }
    let mut parser = Parser::new();
    (parser.set_language(grammar))
        .map_err(|error| Error::InvalidArgument(format!("this grammar cannot be used: {error}")))?;
    let mut poll = |_: &ParseState| match host.poll() {
        Ok(()) => ControlFlow::Continue(()),
        Err(_) => ControlFlow::Break(()),
    };
    let mut read = |at: usize, _| source.as_bytes().get(at..).unwrap_or_default();
    let options = ParseOptions::new().progress_callback(&mut poll);
    (parser.parse_with_options(&mut read, None, Some(options))).ok_or(Error::Cancelled)
}

/// What the name of a kind of node says about it. Grammars share these conventions.
#[derive(Clone, Copy, PartialEq, Eq)]
enum KindRole {
    Comment,
    Punctuation,
    /// Its children may leave out some of its text, so it is taken whole.
    Literal,
    Plain,
}

impl KindRole {
    fn of(kind: &str, is_named: bool) -> Self {
        let has = |words: &[&str]| kind.split('_').any(|word| words.contains(&word));
        let is_mark = |mark: char| "()[]{},;:\"'`\0".contains(mark) || mark.is_whitespace();
        match is_named {
            false if kind == "." || kind.chars().all(is_mark) => Self::Punctuation,
            true if has(&["comment", "continuation"]) => Self::Comment,
            true if has(&["concatenated", "chained", "interpolation"]) => Self::Plain,
            true if has(&["string", "char", "character", "regex"]) => Self::Literal,
            true if kind == "format_specifier" => Self::Literal,
            _ => Self::Plain,
        }
    }
}

/// `None` if the leaf is left out, as are those that the parser makes up after an error.
fn text_of_leaf<'s>(
    node: Node<'s>,
    role: KindRole,
    parent: Node<'_>,
    source: &'s str,
) -> Option<&'s str> {
    let text = source.get(node.byte_range())?;
    match role {
        KindRole::Comment => None,
        KindRole::Punctuation => gives_meaning(node, parent).then_some(text),
        KindRole::Literal => Some(text),
        KindRole::Plain if !node.is_named() && !text.is_empty() => Some(node.kind()),
        // Text in JSX comes with its indentation.
        KindRole::Plain => Some(text.trim()),
    }
    .filter(|text| !text.is_empty())
}

fn has_code_inside(literal: Node<'_>) -> bool {
    let is_code = |kind: &str| kind.ends_with("interpolation") || kind.ends_with("substitution");
    (literal.children(&mut literal.walk())).any(|part| is_code(part.kind()))
}

/// Without these marks `a[1:]` would equal `a[:1]`, and `for (a;;)` would equal `for (;a;)`.
fn gives_meaning(mark: Node<'_>, parent: Node<'_>) -> bool {
    matches!(
        (mark.kind(), parent.kind()),
        (":", "slice" | "slice_expression")
            | (";", "for_statement" | "for_clause" | "array_expression")
            | ("." | "," | ";" | ":" | "::", "token_tree")
            | (".", "import_prefix")
    )
}

fn lines_of(node: Node<'_>) -> Lines {
    let (start, end) = (node.start_position(), node.end_position());
    let last = end.row + usize::from(end.column > 0);
    (start.row as u32 + 1, last.max(start.row + 1) as u32)
}

/// The files below a folder that are not hidden or ignored by git, in order; and what could not be read.
#[pyfunction(name = "_files_below")]
pub fn files_below(py: Python<'_>, folder: PathBuf) -> Outcome<(Vec<PathBuf>, Vec<String>)> {
    let (mut files, mut problems) = (Vec::new(), Vec::new());
    let mut walk = ignore::WalkBuilder::new(folder);
    for entry in walk.require_git(false).sort_by_file_name(Ord::cmp).build() {
        py.check_signals()?;
        match entry {
            Ok(entry) if entry.file_type().is_some_and(|kind| kind.is_file()) => {
                files.push(entry.into_path());
            }
            Ok(_) => {}
            Err(problem) => problems.push(problem.to_string()),
        }
    }
    Ok((files, problems))
}
