//! What the HTML standard says of each element and attribute.

use crate::format::html_names::is_block;
use crate::format::markup::{Flow, Spacing};

/// How a browser lays an element out by default. One that it does not know is inline.
pub(super) fn flow(name: &str, is_html: bool) -> Flow {
    match name {
        "script" | "style" | "template" | "title" | "meta" | "link" | "base" | "area"
        | "datalist" | "param" | "source" | "track" => Flow::Unseen,
        "audio" | "button" | "canvas" | "embed" | "iframe" | "img" | "input" | "math" | "meter"
        | "object" | "progress" | "select" | "svg" | "textarea" | "video" => Flow::Atomic,
        "a" | "tspan" | "textPath" => Flow::Inline,
        _ if is_html && !is_block(name) => Flow::Inline,
        _ => Flow::Block,
    }
}

pub(super) fn spacing(name: &str, xml_space: Option<&str>) -> Option<Spacing> {
    match name {
        "listing" | "plaintext" | "xmp" => Some(Spacing::Preserved),
        _ => Spacing::of(name, xml_space),
    }
}

/// Whether the tokenizer takes all in an element for text, and so leaves the marks of CDATA in it.
pub(super) fn holds_raw_text(name: &str) -> bool {
    matches!(
        name,
        "iframe" | "noembed" | "noframes" | "script" | "style" | "textarea" | "title" | "xmp"
    )
}

/// Whether only the attribute's presence counts: whatever its value on an element that the standard
/// gives it to, and elsewhere if the value is its name.
pub(super) fn is_boolean(element: &str, name: &str, value: &str) -> bool {
    let elements = match name {
        "autofocus" | "inert" | "itemscope" => return true,
        "hidden" => return !value.eq_ignore_ascii_case("until-found"),
        "allowfullscreen" => "iframe",
        "async" | "defer" | "nomodule" => "script",
        "autoplay" | "controls" | "loop" | "muted" | "playsinline" => "audio video",
        "checked" => "input",
        "compact" => "dir dl menu ol ul",
        "declare" => "object",
        "default" => "track",
        "disabled" => "button fieldset input link optgroup option select textarea",
        "formnovalidate" => "button input",
        "ismap" => "img",
        "multiple" | "readonly" | "required" => "input select textarea",
        "nohref" => "area",
        "noresize" => "frame",
        "noshade" => "hr",
        "novalidate" => "form",
        "nowrap" => "td th",
        "open" => "details dialog",
        "reversed" => "ol",
        "selected" => "option",
        _ => return false,
    };
    value.eq_ignore_ascii_case(name) || elements.split(' ').any(|each| each == element)
}
