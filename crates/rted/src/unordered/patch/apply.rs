//! The six operations of RFC 6902, and the pointers of RFC 6901.

use super::document::Document;
use super::draft::{Draft, DraftPlace, PATCH};
use super::lists::DraftValue;
use crate::arena::Arena;
use crate::collections::List;
use crate::unordered::subtrees::NodeKind;
use crate::{Error, Result, Tree};

pub fn apply<'a>(
    document: Document<'a>,
    patch: Document<'a>,
    arena: &'a Arena<'a>,
) -> Result<Tree> {
    if patch.kind(patch.root()) != NodeKind::Array {
        return Err(invalid("a patch must be an array of operations"));
    }
    let mut operations = List::new(arena);
    (patch.children_reversed(patch.root())).try_for_each(|node| operations.push(node))?;
    let mut applier = Applier {
        draft: Draft::new([document, patch], arena)?,
        patch,
        arena,
    };
    for (number, &operation) in (1..).zip(operations.iter().rev()) {
        let named = |problem| format!("{}: {problem}", describe(patch, operation, number));
        applier.run(operation).map_err(|error| match error {
            Error::InvalidArgument(problem) => Error::InvalidArgument(named(problem)),
            Error::TooLarge(problem) => Error::TooLarge(named(problem)),
            other => other,
        })?;
        applier.draft.tidy()?;
    }
    applier.draft.finish()
}

fn describe(patch: Document<'_>, operation: usize, number: usize) -> String {
    let is_object = patch.kind(operation) == NodeKind::Object;
    let name = is_object.then(|| patch.string(patch.member(operation, "op")?));
    match name.flatten() {
        Some(name) => format!("patch operation {number} ({name:.20})"),
        None => format!("patch operation {number}"),
    }
}

fn invalid(problem: impl Into<String>) -> Error {
    Error::InvalidArgument(problem.into())
}

struct Applier<'a> {
    draft: Draft<'a>,
    patch: Document<'a>,
    arena: &'a Arena<'a>,
}

impl<'a> Applier<'a> {
    fn run(&mut self, operation: usize) -> Result<()> {
        let patch = self.patch;
        if patch.kind(operation) != NodeKind::Object {
            return Err(invalid("it is not an object"));
        }
        let member = |name: &str| {
            (patch.member(operation, name)).ok_or_else(|| invalid(format!("it has no \"{name}\"")))
        };
        let string = |name: &str| {
            (patch.string(member(name)?))
                .ok_or_else(|| invalid(format!("its \"{name}\" is not a string")))
        };
        let stored = || {
            member("value").map(|node| DraftValue::Stored {
                tree: PATCH,
                node: node as u32,
            })
        };
        let (name, path) = (string("op")?, string("path")?);
        match name {
            "add" => self.add(path, stored()?),
            "remove" if path.is_empty() => Err(invalid("the whole document cannot be removed")),
            "remove" => self.take(path).map(drop),
            "replace" => {
                let value = stored()?;
                self.find(path)?;
                self.draft.replace(value)
            }
            "move" => self.shift(string("from")?, path),
            "copy" => {
                let value = self.find(string("from")?)?;
                self.add(path, value)
            }
            "test" => {
                let (expected, value) = (member("value")?, self.find(path)?);
                match self.draft.equals(value, expected)? {
                    true => Ok(()),
                    false => Err(invalid(format!("the value at \"{path:.200}\" differs"))),
                }
            }
            _ => Err(invalid(
                "the operations are add, remove, replace, move, copy and test",
            )),
        }
    }

    fn add(&mut self, path: &'a str, value: DraftValue) -> Result<()> {
        let place = self.follow(path)?;
        place.ok_or_else(|| invalid(format!("there is no place \"{path:.200}\"")))?;
        self.draft.add(value)
    }

    fn take(&mut self, path: &'a str) -> Result<DraftValue> {
        let value = self.find(path)?;
        self.draft.remove()?;
        Ok(value)
    }

    fn shift(&mut self, from: &'a str, to: &'a str) -> Result<()> {
        match to.strip_prefix(from) {
            Some("") => self.find(from).map(drop),
            Some(rest) if rest.starts_with('/') => Err(invalid("a value cannot move into itself")),
            _ => self.take(from).and_then(|value| self.add(to, value)),
        }
    }

    fn find(&mut self, path: &'a str) -> Result<DraftValue> {
        let found = (self.follow(path)?).and_then(|place| place.value);
        found.ok_or_else(|| invalid(format!("there is no value at \"{path:.200}\"")))
    }

    fn follow(&mut self, path: &'a str) -> Result<Option<DraftPlace<'a>>> {
        let mut tokens = path.split('/');
        if tokens.next() != Some("") {
            return Err(invalid(format!(
                "the path \"{path:.200}\" does not start with \"/\""
            )));
        }
        let mut place = self.draft.root()?;
        for token in tokens {
            match self.draft.step(place, unescape(token, self.arena)?)? {
                Some(next) => place = next,
                None => return Ok(None),
            }
        }
        Ok(Some(place))
    }
}

fn unescape<'a>(token: &'a str, arena: &'a Arena<'a>) -> Result<&'a str> {
    let escapes = token.matches('~').count();
    if escapes == 0 {
        return Ok(token);
    }
    if escapes != token.matches("~0").count() + token.matches("~1").count() {
        return Err(invalid(format!(
            "in \"{token:.200}\", \"~\" is not followed by 0 or 1"
        )));
    }
    let mut bytes = token.bytes();
    let name = arena.collect(token.len() - escapes, |_| match bytes.next() {
        Some(b'~') if bytes.next() == Some(b'1') => b'/',
        byte => byte.expect("each escape saves one byte"),
    })?;
    Ok(str::from_utf8(name).expect("only ASCII was replaced"))
}
