//! Kinds of HTML element that both the reader of pages and the score of tables know.

/// The elements that stand only inside a table. Elsewhere a browser drops their tags.
pub(crate) fn is_table_part(name: &str) -> bool {
    matches!(
        name,
        "caption" | "col" | "colgroup" | "tbody" | "td" | "tfoot" | "th" | "thead" | "tr"
    )
}

/// Whether a line of text ends at the element's edges.
pub(crate) fn is_block(name: &str) -> bool {
    match name {
        "address" | "article" | "aside" | "blockquote" | "body" | "br" | "center" | "dd" => true,
        "details" | "dialog" | "dir" | "div" | "dl" | "dt" | "fieldset" | "figcaption" => true,
        "figure" | "footer" | "form" | "frame" | "frameset" | "h1" | "h2" | "h3" | "h4" => true,
        "h5" | "h6" | "head" | "header" | "hgroup" | "hr" | "html" | "legend" | "li" => true,
        "listing" | "main" | "menu" | "nav" | "ol" | "optgroup" | "option" | "p" => true,
        "plaintext" | "pre" | "search" | "section" | "summary" | "table" | "ul" | "xmp" => true,
        _ => is_table_part(name),
    }
}
