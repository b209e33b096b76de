//! Which elements a stray or missing tag closes.
//!
//! Published scores come from libxml2's parser, so these rules give its trees, not a browser's:
//! nothing is added, nothing is moved out of the table, and nothing is reopened.

/// Elements that have no content and no end tag.
pub(super) fn is_void(name: &str) -> bool {
    matches!(
        name,
        "area"
            | "base"
            | "basefont"
            | "br"
            | "col"
            | "frame"
            | "hr"
            | "img"
            | "input"
            | "isindex"
            | "link"
            | "meta"
            | "param"
    )
}

/// Tags that mean nothing inside a table.
pub(super) fn is_ignored(name: &str) -> bool {
    matches!(name, "html" | "head" | "body")
}

/// Whether the start tag `new` ends `open`, if that is the innermost open element.
pub(super) fn start_tag_ends(open: &str, new: &str) -> bool {
    let is_cell = matches!(new, "td" | "th");
    let is_section = matches!(new, "tbody" | "tfoot");
    match open {
        "td" | "th" => is_cell || is_section || new == "tr",
        "tr" => is_section || new == "tr",
        "thead" | "tbody" => is_section,
        "tfoot" => new == "tbody",
        "colgroup" => is_section || matches!(new, "colgroup" | "thead" | "tr"),
        "caption" => is_section || matches!(new, "col" | "colgroup" | "thead" | "tr"),
        "a" => is_cell || matches!(new, "a" | "table"),
        "b" | "i" => is_cell || matches!(new, "p" | "center"),
        "u" => is_cell || new == "p",
        "font" => is_cell || new == "center",
        "span" => is_cell,
        "s" | "small" | "big" | "tt" | "strike" => new == "p",
        "p" => is_cell || is_section || is_heading(new) || is_block(new),
        "li" => new == "li",
        "ul" => matches!(new, "pre" | "form"),
        "ol" | "form" => new == "form",
        "dl" => matches!(new, "li" | "form"),
        "dt" => matches!(new, "dl" | "dd"),
        "dd" => new == "dt",
        "pre" => matches!(new, "ul" | "li" | "dl" | "dt" | "dd" | "form" | "table"),
        _ => is_heading(open) && matches!(new, "p" | "li" | "form" | "table"),
    }
}

fn is_heading(name: &str) -> bool {
    matches!(name.as_bytes(), [b'h', b'1'..=b'6'])
}

fn is_block(name: &str) -> bool {
    matches!(
        name,
        "p" | "div"
            | "center"
            | "ul"
            | "ol"
            | "li"
            | "dl"
            | "dt"
            | "dd"
            | "pre"
            | "blockquote"
            | "form"
            | "hr"
            | "col"
            | "colgroup"
            | "caption"
            | "table"
            | "tr"
    )
}

pub(super) const RANKS: usize = 6;

/// An end tag is ignored if it would also close an element of a higher rank than its own.
pub(super) fn rank(name: &str) -> usize {
    match name {
        "table" => 5,
        "thead" | "tbody" | "tfoot" => 4,
        "tr" => 3,
        "td" | "th" => 2,
        "div" => 1,
        _ => 0,
    }
}
