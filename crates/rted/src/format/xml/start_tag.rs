//! A start tag: its attributes with the DOCTYPE's defaults, and the namespaces of its names.

use quick_xml::events::BytesStart;
use quick_xml::events::attributes::AttrError;

use super::doctype::AttributeList;
use super::namespaces::{NO_NAMESPACE, UriNumber};
use super::{FORMAT, Rigour, XmlReader};
use crate::format::markup::{Flow, Spacing, declared_prefix};
use crate::format::scratch::{self, compare_bytes};
use crate::format::syntax::{self, quoted};
use crate::{Error, Result, push};

const SCHEMA_INSTANCE: &str = "http://www.w3.org/2001/XMLSchema-instance";

impl<'t> XmlReader<'t> {
    pub(super) fn start(&mut self, tag: &BytesStart<'_>) -> Result<()> {
        let name = self.name(tag.name().0)?;
        self.has_root = true;
        self.attributes.clear();
        if tag.len() > name.len() {
            self.gather_attributes(tag)?;
        }
        let declared = (self.doctype.get()).and_then(|doctype| doctype.attributes.get(name));
        if let Some(declared) = declared {
            self.add_defaults(declared)?;
        }

        let (prefix, local) = split_name(name);
        let mut spacing = Spacing::of(local, None);
        for at in 0..self.attributes.len() {
            let (key, written) = self.attributes[at];
            let declares = declared_prefix(key);
            if declares.is_some() || key == "xml:space" {
                let offset = self.value_offset(written, name);
                let value = match self.rigour {
                    Rigour::Full => {
                        (self.expander).attribute_value(written, offset, &mut self.value)?
                    }
                    Rigour::Plain => written,
                };
                match declares {
                    Some(prefix) => self.namespaces.declare(prefix, value, self.open.len())?,
                    None => spacing = Spacing::of(local, Some(value)),
                }
            }
            self.pacer.advance(1)?;
        }

        let outer = self.open.last().map_or(NO_NAMESPACE, |parent| parent.1);
        let (label, namespace) = match self.namespaces.of_name(prefix) {
            _ if !self.options.namespaces => (local, outer),
            Some(namespace) => (local, namespace),
            // A part cut from a larger document has only its prefixes to tell its names apart.
            None => (name, outer),
        };
        push(&mut self.open, (name, namespace))?;
        self.markup.open(label, Flow::Unknown, spacing)?;
        if namespace != outer {
            let uri = self.namespaces.uri(namespace);
            spend(&mut self.allowance, uri.len())?;
            self.markup.attribute(&["xmlns"], &[uri])?;
        } else if self.attributes.is_empty() {
            return Ok(());
        }
        for at in 0..self.attributes.len() {
            let (key, written) = self.attributes[at];
            if declared_prefix(key).is_none() {
                let is_tokens = declared.is_some_and(|declared| declared.holds_tokens(key));
                self.add_attribute(key, written, self.value_offset(written, name), is_tokens)?;
            }
        }
        self.markup.end_attributes()
    }

    /// Leaves the tag's attributes sorted by name.
    fn gather_attributes(&mut self, tag: &BytesStart<'_>) -> Result<()> {
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(|error| self.attribute_error(tag, &error))?;
            let name = self.name(attribute.key.0)?;
            let written = self.events.lasting(&attribute.value);
            push(&mut self.attributes, (name, written))?;
            self.pacer.advance(1)?;
        }
        scratch::sort(&mut self.attributes, &mut self.pacer, |a, b| {
            compare_bytes(a.0.as_bytes(), b.0.as_bytes())
        })?;
        let Some(twins) = self.attributes.windows(2).find(|two| two[0].0 == two[1].0) else {
            return Ok(());
        };
        let second = std::cmp::max_by_key(twins[0].0, twins[1].0, |name| name.as_ptr());
        let problem = format!("the attribute {} is given twice", quoted(second));
        Err(self.error(second, problem))
    }

    fn add_defaults(&mut self, declared: &'t AttributeList) -> Result<()> {
        let given = self.attributes.len();
        for (name, value) in &declared.defaults {
            let place = self.attributes[..given].binary_search_by_key(&&**name, |each| each.0);
            if place.is_err() {
                spend(&mut self.allowance, 32 + name.len() + value.len())?;
                push(&mut self.attributes, (name, value))?;
            }
            self.pacer.advance(1)?;
        }
        Ok(())
    }

    fn add_attribute(
        &mut self,
        name: &'t str,
        written: &'t str,
        offset: usize,
        is_tokens: bool,
    ) -> Result<()> {
        let (prefix, local) = split_name(name);
        // The default namespace is not that of attributes.
        let namespace = match prefix {
            "" => Some(NO_NAMESPACE),
            _ => self.namespaces.of_name(prefix),
        };
        let value = (self.expander).attribute_value(written, offset, &mut self.value)?;
        let uri = self.namespaces.uri(namespace.unwrap_or(NO_NAMESPACE));
        let is_named = |wanted: &str| {
            let expanded = wanted
                .strip_prefix('{')
                .and_then(|rest| rest.split_once('}'));
            wanted == name || wanted == local || expanded == Some((uri, local))
        };
        if !self.markup.keeps(is_named)? {
            return Ok(());
        }
        if prefix.is_empty() && !is_tokens {
            return self.markup.attribute(&[name], &[value]);
        }

        let mut label = |name, local, namespace: Option<UriNumber>| -> Result<_> {
            Ok(match namespace.map(|number| self.namespaces.uri(number)) {
                _ if !self.options.namespaces => [local, "", "", ""],
                None | Some("") => [name, "", "", ""],
                Some(uri) => {
                    spend(&mut self.allowance, uri.len())?;
                    ["{", uri, "}", local]
                }
            })
        };
        let name = label(name, local, namespace)?;
        if local == "type" && uri == SCHEMA_INSTANCE {
            let (prefix, local) = split_name(value.trim_ascii());
            let value = label(value.trim_ascii(), local, self.namespaces.of_value(prefix))?;
            self.markup.attribute(&name, &value)
        } else if is_tokens {
            self.markup
                .attribute_of_words(&name, value.split_ascii_whitespace())
        } else {
            self.markup.attribute(&name, &[value])
        }
    }

    /// Where errors in a value point. A default is not in the tag, so it takes the element's place.
    #[inline]
    fn value_offset(&self, value: &str, element: &str) -> usize {
        let is_in_text = (self.text.as_bytes().as_ptr_range()).contains(&value.as_ptr());
        self.offset(if is_in_text { value } else { element })
    }

    #[cold]
    fn attribute_error(&self, tag: &str, error: &AttrError) -> Error {
        let (at, what) = match *error {
            AttrError::ExpectedEq(at) | AttrError::Duplicated(at, _) => (at, "\"=\""),
            AttrError::ExpectedValue(at) | AttrError::UnquotedValue(at) => {
                (at, "a value in quotes")
            }
            AttrError::ExpectedQuote(at, _) => (at, "a closing quote"),
        };
        let offset = self.offset(&tag[tag.floor_char_boundary(at)..]);
        syntax::expected(FORMAT, self.text, offset, what)
    }
}

fn spend(allowance: &mut usize, bytes: usize) -> Result<()> {
    *allowance = allowance.checked_sub(bytes).ok_or_else(|| {
        Error::TooLarge(
            "the namespaces and default attributes of this XML would repeat to over 100 times its size"
                .into(),
        )
    })?;
    Ok(())
}

/// The prefix, which may be empty, and the local name.
#[inline]
fn split_name(name: &str) -> (&str, &str) {
    match name.bytes().position(|byte| byte == b':') {
        Some(colon) if colon > 0 && colon + 1 < name.len() => (&name[..colon], &name[colon + 1..]),
        _ => ("", name),
    }
}
