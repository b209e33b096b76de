//! Takes off what psql, other clients and terminals put around the lines of a plan.

use std::borrow::Cow;

use super::heading::{self, Heading, after_arrow};
use super::replaced;
use crate::format::scratch::{owned, push_str};
use crate::{Pacer, Result, push};

const BARS: [char; 3] = ['|', '│', '║'];
/// psql ends a line with one of these where it wraps a value, and may start the next with it.
const WRAP_MARKS: [char; 2] = ['.', '…'];
/// No terminal is narrower.
const LEAST_WIDTH: usize = 40;

pub(super) struct PlanLine<'t> {
    pub text: Cow<'t, str>,
    /// Where it starts in the pasted text.
    pub at: usize,
}

/// How long lines were broken. Breaks between words are mended only where a heading needs it.
#[derive(Clone, Copy)]
enum Wrapping {
    /// By a terminal, after that many characters.
    AtWidth(usize),
    /// By psql, if at all.
    Marked { on_both_sides: bool },
}

/// The text less a terminal's codes for colours (ECMA-48's SGR), which a saved session keeps.
pub(super) fn without_colours<'t>(text: &'t str, pacer: &mut Pacer<'_>) -> Result<Cow<'t, str>> {
    const START: &str = "\x1b[";
    let Some((before, coloured)) = text.split_once(START) else {
        return Ok(Cow::Borrowed(text));
    };
    let mut plain = owned(before)?;
    for piece in coloured.split(START) {
        pacer.advance(1 + piece.len() / 16)?;
        let rest = piece.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';');
        let rest = rest.strip_prefix('m');
        push_str(&mut plain, if rest.is_some() { "" } else { START })?;
        push_str(&mut plain, rest.unwrap_or(piece))?;
    }
    Ok(Cow::Owned(plain))
}

/// The lines without rules and borders, and whole again.
pub(super) fn lines<'t>(text: &'t str, pacer: &mut Pacer<'_>) -> Result<Vec<PlanLine<'t>>> {
    let (mut lines, mut at) = (Vec::new(), 0);
    // Windows may leave two returns before a line feed, and old programs a return alone.
    for line in text.split(if text.contains('\n') { '\n' } else { '\r' }) {
        pacer.advance(1 + line.len() / 16)?;
        let bare = line.trim_end_matches('\r').trim_start_matches('\u{feff}');
        if !is_rule(bare) {
            let text = with_plain_blanks(inside_borders(bare))?;
            push(&mut lines, PlanLine { text, at })?;
        }
        at += line.len() + 1;
    }
    let (wrapping, mut kept) = (wrapping(&lines, pacer)?, 0);
    // The width of the last piece of the last kept line.
    let mut width = 0;
    for next in 0..lines.len() {
        let piece = std::mem::take(&mut lines[next].text);
        pacer.advance(1 + piece.len() / 16)?;
        let last = lines[..kept].last_mut().map(|line| &mut line.text);
        let width = std::mem::replace(&mut width, piece.chars().count());
        if let Some(last) = last
            && let Some((end, rest)) = wrapping.seam(last, width, &piece)
        {
            if let Cow::Borrowed(text) = last {
                *last = Cow::Owned(owned(text)?);
            }
            last.to_mut().truncate(end);
            push_str(last.to_mut(), rest)?;
        } else {
            (lines[kept].text, lines[kept].at) = (piece, lines[next].at);
            kept += 1;
        }
    }
    lines.truncate(kept);
    Ok(lines)
}

/// A line of a frame alone, or the title of a record in psql's expanded output.
fn is_rule(line: &str) -> bool {
    let is_stroke = |c| matches!(c, '-' | '+' | '\u{2500}'..='\u{257f}');
    let rest = line.trim().trim_start_matches(is_stroke);
    (rest.is_empty() && line.contains(['-', '─', '═']) && line.trim() != "-")
        || rest.starts_with("[ RECORD ")
        || rest.starts_with("* Record ")
}

/// The line less the bars around it, the column's name before it, and psql's mark of a line end.
fn inside_borders(line: &str) -> &str {
    let line = line.trim_start().strip_prefix(BARS).unwrap_or(line);
    let line = line.trim_start().strip_prefix("QUERY PLAN").unwrap_or(line);
    // An empty cell has only its last bar left here.
    let line = line.trim_start().strip_prefix(BARS).unwrap_or(line);
    let line = line.trim_end().strip_suffix(BARS).unwrap_or(line);
    line.strip_suffix(['+', '↵']).unwrap_or(line)
}

/// Web pages and mail keep indentation by no-break spaces. In a name, one stands in quotes.
fn with_plain_blanks(line: &str) -> Result<Cow<'_, str>> {
    match line
        .split('"')
        .next()
        .is_some_and(|start| start.contains('\u{a0}'))
    {
        true => replaced(line, "\u{a0}", " ").map(Cow::Owned),
        false => Ok(Cow::Borrowed(line)),
    }
}

/// A terminal breaks all headings at one width, but for blanks that were trimmed later.
fn wrapping(lines: &[PlanLine<'_>], pacer: &mut Pacer<'_>) -> Result<Wrapping> {
    let (mut narrowest_broken, mut widest, mut all_marked) = (usize::MAX, 0, true);
    let (mut has_figures, mut marks, mut paired_marks) = (false, 0, 0);
    for (at, PlanLine { text, .. }) in lines.iter().enumerate() {
        pacer.advance(1 + text.len() / 16)?;
        let is_marked = text.ends_with(WRAP_MARKS);
        if let Some(next) = lines.get(at + 1).filter(|_| is_marked && is_content(text)) {
            marks += 1;
            paired_marks += usize::from(next.text.trim_start().starts_with(WRAP_MARKS));
        }
        let shows_figures = heading::figures(text).is_some();
        has_figures |= shows_figures;
        let start = after_arrow(text).unwrap_or(text.trim_start());
        if shows_figures || Heading::starts(start) {
            let width = text.chars().count();
            widest = widest.max(width);
            let is_whole = match shows_figures {
                true => text.rfind(')') > text.rfind('('),
                false => text.trim_end().ends_with([')', '"', '\'']),
            };
            if width >= LEAST_WIDTH && !is_whole {
                narrowest_broken = narrowest_broken.min(width);
                all_marked &= is_marked;
            }
        }
    }
    let is_terminal = has_figures && !all_marked && narrowest_broken + 2 >= widest;
    Ok(match is_terminal {
        true => Wrapping::AtWidth(widest),
        false => Wrapping::Marked {
            on_both_sides: 2 * paired_marks > marks,
        },
    })
}

/// Whether a line may be part of a plan, and is not a sentence before it.
fn is_content(line: &str) -> bool {
    line.starts_with([' ', '[', '{', '.', '…']) || Heading::starts(line)
}

impl Wrapping {
    /// If `next` goes on with `line`, whose last piece has that width: where the line's own text
    /// ends, and that of the next.
    fn seam<'n>(self, line: &str, width: usize, next: &'n str) -> Option<(usize, &'n str)> {
        let marked = || line.strip_suffix(WRAP_MARKS);
        let mut is_new = after_arrow(next).is_some() || heading::relationship(next).is_some();
        let start = match self {
            Self::AtWidth(full) => {
                is_new |= next.starts_with("  ") && !next.trim_start().starts_with('(');
                (width == full).then_some(line)?
            }
            Self::Marked {
                on_both_sides: true,
            } => {
                return Some((marked()?.len(), next.trim_start().strip_prefix(WRAP_MARKS)?));
            }
            Self::Marked { .. } => marked().filter(|_| is_content(line))?,
        };
        // A line may end just there by chance, but not before its first word.
        (!is_new || matches!(start.trim_start(), "" | "->")).then_some((start.len(), next))
    }
}
