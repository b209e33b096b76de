//! The tree of a [`Dom`], with one spelling for what HTML lets be written in several.

use super::dom::{Dom, DomStep};
use super::elements::{holds_raw_text, is_boolean};
use crate::format::markup::{Flow, HtmlOptions, Markup};
use crate::format::scratch::{self, compare_bytes};
use crate::{Host, Pacer, Result, Tree, push};

pub(super) fn to_tree(
    dom: &Dom,
    is_xhtml: bool,
    options: &HtmlOptions,
    host: &dyn Host,
) -> Result<Tree> {
    let mut markup = Markup::new(options.text_nodes, &options.attributes, host);
    let mut pacer = Pacer::new(host);
    let mut classes = Vec::new();
    let mut has_cdata_marks = false;
    let needs_root = !dom.is_one_element();
    if needs_root {
        markup.open("", Flow::Block, None)?;
    }
    for step in dom.walk() {
        pacer.advance(1)?;
        match step {
            DomStep::Open(name, element) => {
                markup.open(name, element.flow, element.spacing)?;
                has_cdata_marks = is_xhtml && holds_raw_text(name);
                for (key, value) in dom.attributes(element) {
                    match key {
                        _ if !markup.keeps(|wanted| wanted.eq_ignore_ascii_case(key))? => {}
                        "class" => {
                            sort_names(value, &mut classes, &mut pacer)?;
                            markup.attribute_of_words(&[key], classes.iter().copied())?;
                        }
                        "style" => {
                            markup.attribute_of_words(&[key], value.split_ascii_whitespace())?;
                        }
                        _ if is_boolean(name, key, value) => markup.attribute(&[key], &[])?,
                        _ => markup.attribute(&[key], &[value])?,
                    }
                }
                markup.end_attributes()?;
            }
            DomStep::Text(mut text) => {
                while has_cdata_marks
                    && let Some((before, rest)) = text.split_once("<![CDATA[")
                    && let Some((inside, after)) = rest.split_once("]]>")
                {
                    markup.text(before)?;
                    markup.text(inside)?;
                    pacer.advance(1)?;
                    text = after;
                }
                markup.text(text)?;
            }
            DomStep::Close => {
                has_cdata_marks = false;
                markup.close()?;
            }
        }
    }
    if needs_root {
        markup.close()?;
    }
    markup.finish()
}

/// Leaves each word of `value` in `names` once, in order.
fn sort_names<'v>(value: &'v str, names: &mut Vec<&'v str>, pacer: &mut Pacer<'_>) -> Result<()> {
    names.clear();
    for name in value.split_ascii_whitespace() {
        push(names, name)?;
        pacer.advance(1)?;
    }
    scratch::sort(names, pacer, |a, b| {
        compare_bytes(a.as_bytes(), b.as_bytes())
    })?;
    names.dedup();
    Ok(())
}
