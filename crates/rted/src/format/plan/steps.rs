//! Finds the nodes of the text format among the lines, and nests them by their indentation.
//!
//! If the plan shows costs or actual rows, each of its nodes does. So a node without them is cut
//! off, and such figures without a node are one that has lost its arrow. Both are errors.

use std::borrow::Cow;

use super::frames::PlanLine;
use super::heading::{self, Heading, HeadingFault, after_arrow, closing_quote};
use super::{FORMAT, has_doubled_quotes, without_doubled_quotes};
use crate::format::json::{Tape, gives_plan_leaf};
use crate::format::scratch::{owned, push_str};
use crate::format::syntax::several_trees;
use crate::{Error, Host, Pacer, Result, push};

/// A heading is broken by wrapping, or by line ends in its names, over no more lines than this.
const MOST_HEADING_LINES: usize = 8;

/// A line with children.
struct OpenStep {
    indent: usize,
    at: usize,
    kind: StepKind,
}

#[derive(Clone, Copy)]
enum StepKind {
    /// A node that has no child yet.
    Bare {
        needs_input: bool,
        has_schema: bool,
    },
    Parent,
    /// No node: the title of a subplan, with what it makes the nodes below it, or a line of Citus.
    Title(Option<&'static str>),
}

struct StepReader<'r> {
    source: &'r str,
    tape: Tape<'r>,
    pacer: Pacer<'r>,
    /// The lines yet to be read.
    lines: &'r [PlanLine<'r>],
    /// How each node's figures start, if the plan has any.
    figures: Option<&'static str>,
    open: Vec<OpenStep>,
    /// What stands before the root on its line.
    margin: &'r str,
    /// The indentation and meaning of a subplan's title, until its node comes.
    title: Option<(usize, &'static str)>,
    /// A line before the root that has figures.
    lost_root: Option<usize>,
    has_ended: bool,
}

/// The plan as the JSON format has it, with the members that its tree shows.
pub(super) fn read<'r>(
    lines: &'r mut [PlanLine<'_>],
    source: &'r str,
    host: &'r dyn Host,
) -> Result<Tape<'r>> {
    let mut pacer = Pacer::new(host);
    for line in lines.iter_mut() {
        pacer.advance(1 + line.text.len() / 16)?;
        if let Some(cell) = inside_quotes(&line.text) {
            line.text = Cow::Owned(owned(cell)?);
        }
    }
    let figures = first_figures(lines, &mut pacer)?;
    let mut reader = StepReader {
        source,
        tape: Tape::new(host),
        pacer,
        lines,
        figures,
        open: Vec::new(),
        margin: "",
        title: None,
        lost_root: None,
        has_ended: false,
    };
    while let Some(line) = reader.lines.split_off_first() {
        reader.pacer.advance(1 + line.text.len() / 16)?;
        reader.take(line)?;
    }
    if reader.open.is_empty() {
        let at = reader.lost_root.unwrap_or(0);
        return Err(
            Error::syntax(FORMAT, source, at, "no line starts with a node of a plan")
                .with_hint("Give what EXPLAIN prints in the format TEXT or JSON."),
        );
    }
    while let Some(step) = reader.open.pop() {
        reader.close(step.kind);
    }
    Ok(reader.tape)
}

/// pgAdmin copies each line in quotes. People miss the last one.
fn inside_quotes(line: &str) -> Option<&str> {
    let quote = line
        .chars()
        .next()
        .filter(|first| matches!(first, '"' | '\''))?;
    let cell = &line[1..];
    Some(cell.trim_end().strip_suffix(quote).unwrap_or(cell))
}

/// How the figures of the first node that has any start.
fn first_figures<'l>(
    mut lines: &'l [PlanLine<'l>],
    pacer: &mut Pacer<'_>,
) -> Result<Option<&'static str>> {
    while let Some(line) = lines.split_off_first() {
        pacer.advance(1 + line.text.len() / 16)?;
        let start = after_arrow(&line.text).unwrap_or(line.text.trim_start());
        if let Ok(heading) = Heading::read(start)
            && heading.is_known()
            && let Some(mark) = ["(cost=", "(actual"]
                .into_iter()
                .find(|mark| heading.rest.starts_with(mark))
        {
            return Ok(Some(mark));
        }
        skip_constants(&line.text, &mut lines, pacer)?;
    }
    Ok(None)
}

/// Passes over the further lines of string constants, which could look like nodes. A cast follows
/// each, so a quote that stays open because its line was cut off takes no other line with it.
fn skip_constants<'l>(
    mut rest: &'l str,
    following: &mut &'l [PlanLine<'l>],
    pacer: &mut Pacer<'_>,
) -> Result<()> {
    while let Some(start) = rest.find(['\'', '"']) {
        pacer.advance(1)?;
        let (quote, mut lines) = (rest.as_bytes()[start], *following);
        rest = &rest[start + 1..];
        let end = loop {
            if let Some(end) = closing_quote(rest, quote) {
                break end;
            }
            let Some(next) = lines.split_off_first().filter(|_| quote == b'\'') else {
                return Ok(());
            };
            rest = &next.text;
            pacer.advance(1 + rest.len() / 16)?;
        };
        rest = &rest[end..];
        if lines.len() < following.len() && !rest.starts_with("::") {
            break;
        }
        *following = lines;
    }
    Ok(())
}

/// A node after an arrow that a web page or an editor has changed, such as `-&gt;` or `→`.
fn has_spoilt_arrow(line: &str) -> bool {
    let (mark, rest) = line.split_once("  ").unwrap_or_default();
    (mark.ends_with(['>', '→']) || mark.ends_with("&gt;")) && Heading::starts(rest)
}

/// Editors turn each eight leading blanks into a tab, and word processors the last four.
fn indentation(line: &str) -> usize {
    let blanks = line.trim_start_matches('\t');
    let widths = blanks.bytes().map_while(|byte| match byte {
        b' ' => Some(1),
        b'\t' => Some(4),
        _ => None,
    });
    8 * (line.len() - blanks.len()) + widths.sum::<usize>()
}

impl<'r> StepReader<'r> {
    fn take(&mut self, line: &'r PlanLine<'r>) -> Result<()> {
        let (text, indent, arrow) = (
            line.text.trim(),
            indentation(&line.text),
            after_arrow(&line.text),
        );
        let is_inside = !self.open.is_empty() && !self.has_ended;
        if let Some(name) = arrow.filter(|_| is_inside)
            && ["Task", "Distributed Subplan", "MapMergeJob"]
                .iter()
                .any(|title| name.starts_with(title))
        {
            return self.open(indent, line.at, StepKind::Title(None));
        }
        // Only with figures can a line that is further in than the root be another root.
        let may_be_root =
            self.figures.is_some() || self.open.first().is_none_or(|root| indent <= root.indent);
        if arrow.is_some() || may_be_root {
            let start = arrow.unwrap_or(line.text.trim_start());
            let is_child = is_inside && arrow.is_some();
            if self.open.is_empty() {
                self.margin = &line.text[..line.text.len() - line.text.trim_start().len()];
            }
            if let Some(whole) = self.whole_heading(start, is_child)? {
                let heading = Heading::read(&whole).expect("it was read before");
                return self.node(&heading, line, is_child);
            }
            if is_child && (Heading::starts(start) || heading::figures(start).is_some()) {
                return Err(self.damaged(line.at, "this node's line is cut off or damaged"));
            }
        }
        if self.shows_figures(text) || has_spoilt_arrow(text) {
            if is_inside {
                return Err(
                    self.damaged(line.at, "this line is a node's, but has no arrow before it")
                );
            }
            self.lost_root = Some(line.at);
        }
        if is_inside && !text.is_empty() {
            self.detail(text, indent)?;
        }
        skip_constants(text, &mut self.lines, &mut self.pacer)
    }

    /// Whether a line has the figures that a node's start with, outside constants and comments.
    fn shows_figures(&self, line: &str) -> bool {
        let unquoted = line.split('\'').next().unwrap_or_default();
        let are_first = |at: usize| {
            self.figures
                .is_none_or(|mark| unquoted[at..].starts_with(mark))
        };
        heading::figures(unquoted).is_some_and(are_first)
            && !["--", "#", "/*", "//"]
                .iter()
                .any(|mark| line.starts_with(mark))
    }

    /// The heading that starts like this, with any further lines that it takes.
    fn whole_heading(&mut self, start: &'r str, is_child: bool) -> Result<Option<Cow<'r, str>>> {
        let (mut text, mut lines) = (Cow::Borrowed(start), self.lines);
        for pieces in 1..=MOST_HEADING_LINES {
            let plain = without_doubled_quotes(&text, has_doubled_quotes(&text))?;
            let fault = match Heading::read(&plain) {
                Ok(heading) if self.fits(&heading, is_child, pieces) => {
                    self.lines = lines;
                    return Ok(Some(match plain {
                        Cow::Owned(plain) => Cow::Owned(plain),
                        Cow::Borrowed(_) => text,
                    }));
                }
                other => other.err(),
            };
            let is_in_name = fault == Some(HeadingFault::OpenQuote);
            let may_go_on =
                (is_child || Heading::starts(&text)) && (is_in_name || self.figures.is_some());
            let next = lines.split_off_first().filter(|_| may_go_on);
            let Some(next) = next.filter(|next| is_in_name || after_arrow(&next.text).is_none())
            else {
                break;
            };
            let pieces = match is_in_name {
                true => [
                    &*text,
                    "\n",
                    next.text.strip_prefix(self.margin).unwrap_or(&next.text),
                ],
                false => [text.trim_end(), " ", next.text.trim_start()],
            };
            let mut joined = String::new();
            pieces
                .iter()
                .try_for_each(|piece| push_str(&mut joined, piece))?;
            self.pacer.advance(1 + joined.len() / 16)?;
            text = Cow::Owned(joined);
        }
        Ok(None)
    }

    /// Whether a heading of that many lines is a node of this plan, and not prose or SQL.
    fn fits(&self, heading: &Heading<'_>, is_child: bool, lines: usize) -> bool {
        match self.figures {
            _ if heading.has_figures() => {
                heading.is_known() || is_child || (lines == 1 && self.open.is_empty())
            }
            Some(_) => false,
            None => {
                heading.stands_alone()
                    || (is_child && (heading.is_known() || heading.rest.is_empty()))
            }
        }
    }

    fn node(&mut self, heading: &Heading<'_>, line: &PlanLine<'_>, is_child: bool) -> Result<()> {
        let indent = indentation(&line.text);
        let kind = StepKind::Bare {
            needs_input: heading.needs_input(),
            has_schema: heading.has_schema,
        };
        if !is_child {
            if !self.open.is_empty() {
                return Err(several_trees(FORMAT, self.source, line.at));
            }
            // A part of a plan starts with an arrow, but so does a plan whose root was not read.
            if let Some(at) = self.lost_root.filter(|_| after_arrow(&line.text).is_some()) {
                return Err(
                    self.damaged(at, "this line is a node's, but does not start with a node")
                );
            }
            push(
                &mut self.open,
                OpenStep {
                    indent,
                    at: line.at,
                    kind,
                },
            )?;
            self.tape.open_object()?;
            return heading.write(&mut self.tape);
        }
        if let Some((above, relationship)) = self.title.take().filter(|title| title.0 < indent) {
            self.open(above, line.at, StepKind::Title(Some(relationship)))?;
        }
        self.open(indent, line.at, kind)?;
        let (_, above) = self.open.split_last().expect("it was just opened");
        self.tape.open_object()?;
        if let Some(StepKind::Title(Some(relationship))) = above.last().map(|step| step.kind) {
            self.tape.key("Parent Relationship")?;
            self.tape.string(relationship)?;
        }
        heading.write(&mut self.tape)
    }

    /// Opens a step below the root, after closing those that it is not inside.
    fn open(&mut self, indent: usize, at: usize, kind: StepKind) -> Result<()> {
        if indent <= self.open[0].indent {
            return Err(self.damaged(at, "this node is not indented below the first"));
        }
        while let Some(step) = self.open.pop_if(|step| step.indent >= indent) {
            if let StepKind::Bare {
                needs_input: true, ..
            } = step.kind
            {
                return Err(self.damaged(
                    step.at,
                    "this node needs an input, but none is indented below it",
                ));
            }
            self.close(step.kind);
        }
        let parent = self.open.last_mut().expect("the root stays open");
        if let StepKind::Bare { .. } = parent.kind {
            parent.kind = StepKind::Parent;
            self.tape.key("Plans")?;
            self.tape.open_array()?;
        }
        push(&mut self.open, OpenStep { indent, at, kind })
    }

    fn close(&mut self, kind: StepKind) {
        let containers = match kind {
            StepKind::Title(_) => 0,
            StepKind::Bare { .. } => 1,
            StepKind::Parent => 2,
        };
        (0..containers).for_each(|_| self.tape.close());
    }

    /// Any other line inside the plan.
    fn detail(&mut self, text: &str, indent: usize) -> Result<()> {
        let (key, value) = text.split_once(": ").unwrap_or((text, ""));
        let root = self.open[0].indent;
        if indent > root {
            self.title = heading::relationship(text).map(|relationship| (indent, relationship));
        }
        // A remote plan of Citus has times of its own, further in.
        let is_footer = ["Planning Time", "Execution Time"]
            .iter()
            .any(|time| key.eq_ignore_ascii_case(time))
            || text.ends_with(" rows)")
            || text == "(1 row)";
        self.has_ended = is_footer && indent <= root + 1;
        let owner = self.open.last().filter(|step| step.indent < indent);
        if let Some(StepKind::Bare { has_schema, .. }) = owner.map(|step| step.kind) {
            let value = without_doubled_quotes(value, has_doubled_quotes(value))?;
            let member = match key {
                "Sampling" => Some(("Sampling Method", value.split(" (").next())),
                "Relations" => Some((key, value.rfind(')').map(|end| &value[..=end]))),
                // Only VERBOSE has this line, and it gives each function its schema. So the name was an alias.
                "Function Call" if !has_schema => Some(("Function Name", None)),
                // An extension's node may have any of the others.
                _ => gives_plan_leaf(key).then(|| (key, value.split('"').next())),
            };
            if let Some((key, value)) = member {
                self.tape.key(key)?;
                match value {
                    Some(value) => self.tape.string(value)?,
                    None => self.tape.null()?,
                }
            }
        }
        Ok(())
    }

    #[cold]
    fn damaged(&self, at: usize, problem: &str) -> Error {
        Error::syntax(FORMAT, self.source, at, problem).with_hint(
            "Copy the plan again with its lines whole and its blanks kept, or use EXPLAIN (FORMAT JSON).",
        )
    }
}
