//! The one reader of options and of costs: a JSON object, whose faults are named by their place.
//!
//! ```
//! use rted::internal::options::{Object, Options};
//!
//! struct Layout {
//!     is_wide: bool,
//! }
//!
//! impl Options for Layout {
//!     const KEYS: &[&str] = &["wide"];
//!
//!     fn read(options: Object<'_>) -> rted::Result<Self> {
//!         let is_wide = options.boolean("wide")?.unwrap_or(false);
//!         Ok(Self { is_wide })
//!     }
//! }
//!
//! assert!(Layout::from_json(r#"{"wide": true}"#)?.is_wide);
//! assert!(Layout::from_json(r#"{"wdie": true}"#).is_err());
//! # Ok::<(), rted::Error>(())
//! ```

use crate::format::json::{JsonKind, Tape};
use crate::format::scratch::owned;
use crate::{Error, Heap, Host, Pacer, Result, push};

/// Settings that are given as a JSON object. An unknown key or a bad value is an
/// [`Error::InvalidArgument`] that names it, and lists the keys.
pub trait Options: Sized {
    /// What messages call the whole object.
    const NAME: &'static str = "options";
    /// Every key that the object may have.
    const KEYS: &'static [&'static str];

    /// Reads an object that has no other keys.
    fn read(options: Object<'_>) -> Result<Self>;

    /// Reads JSON text.
    fn from_json(text: &str) -> Result<Self> {
        let tape = Tape::parse(text, &Heap).map_err(|error| {
            let Error::Syntax(syntax) = &error else {
                return error;
            };
            // The last string before a value such as NaN is its key.
            let before = text.char_indices().nth(syntax.position - 1);
            let before = &text[..before.map_or(text.len(), |(at, _)| at)];
            let key = before.rsplit('"').nth(1);
            let near = key.map_or(String::new(), |key| format!(" after \"{key:.60}\""));
            Error::InvalidArgument(format!("cannot read the {}{near}: {error}", Self::NAME))
        });
        Self::from_tape(&tape?)
    }

    /// Reads JSON that has been parsed.
    fn from_tape(tape: &Tape<'_>) -> Result<Self> {
        let whole = Whole {
            tape: tape.whole()?,
            name: Self::NAME,
            keys: Self::KEYS,
        };
        let root = Value {
            whole: &whole,
            index: 0,
        };
        Self::read(root.object(Self::KEYS)?)
    }
}

struct Whole<'t> {
    tape: &'t Tape<'t>,
    name: &'static str,
    keys: &'static [&'static str],
}

/// An object whose keys are all known. Most getters give `None` for a key that is absent.
#[derive(Clone, Copy)]
pub struct Object<'t>(Value<'t>);

impl<'t> Object<'t> {
    /// A value of any kind. Of a key that is repeated the last counts, as in `jsonb`.
    pub fn get(self, key: &str) -> Option<Value<'t>> {
        (self.0.whole.tape.member(self.0.index, key)).map(|at| self.0.at(at))
    }

    /// What `read` makes of a value, or the default if the key is absent.
    pub fn read_or_default<T: Default>(
        self,
        key: &str,
        read: impl FnOnce(Value<'t>) -> Result<T>,
    ) -> Result<T> {
        self.get(key).map_or_else(|| Ok(T::default()), read)
    }

    /// See [`Value::boolean`].
    pub fn boolean(self, key: &str) -> Result<Option<bool>> {
        self.get(key).map(Value::boolean).transpose()
    }

    /// See [`Value::choice`].
    pub fn choice<T: Clone>(self, key: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        self.get(key).map(|value| value.choice(choices)).transpose()
    }

    /// See [`Value::number`].
    pub fn number(self, key: &str) -> Result<Option<f64>> {
        self.get(key).map(Value::number).transpose()
    }

    /// See [`Value::strings`].
    pub fn strings(self, key: &str) -> Result<Option<Vec<String>>> {
        self.get(key).map(Value::strings).transpose()
    }

    /// See [`Value::object`].
    pub fn object(self, key: &str, keys: &[&str]) -> Result<Option<Self>> {
        self.get(key).map(|value| value.object(keys)).transpose()
    }
}

/// A value at some place in the options.
#[derive(Clone, Copy)]
pub struct Value<'t> {
    whole: &'t Whole<'t>,
    index: usize,
}

impl<'t> Value<'t> {
    /// The value, if it is `true` or `false`.
    pub fn as_boolean(self) -> Option<bool> {
        self.spelled(&[JsonKind::Word])?.parse().ok()
    }

    /// The nearest float, if the value is a number within the range of floats.
    pub fn as_number(self) -> Option<f64> {
        let number: f64 = self
            .spelled(&[JsonKind::Word, JsonKind::Number])?
            .parse()
            .ok()?;
        number.is_finite().then_some(number)
    }

    /// The text, if the value is a string.
    pub fn as_str(self) -> Option<&'t str> {
        self.whole.tape.text(self.index)
    }

    /// `true` or `false`.
    pub fn boolean(self) -> Result<bool> {
        (self.as_boolean()).ok_or_else(|| self.must_be("true or false"))
    }

    /// A number within the range of floats.
    pub fn number(self) -> Result<f64> {
        (self.as_number()).ok_or_else(|| self.must_be("a finite number"))
    }

    /// What stands beside this string in `choices`.
    pub fn choice<T: Clone>(self, choices: &[(&str, T)]) -> Result<T> {
        let chosen = choices.iter().find(|(name, _)| self.as_str() == Some(name));
        chosen.map(|(_, choice)| choice.clone()).ok_or_else(|| {
            let names: Vec<_> = choices.iter().map(|&(name, _)| name).collect();
            self.must_be(&format!("one of \"{}\"", names.join("\", \"")))
        })
    }

    /// A list of strings, for which one string will do.
    pub fn strings(self) -> Result<Vec<String>> {
        let mut strings = Vec::new();
        let mut add = |value: Self, what| {
            let text = value.as_str().ok_or_else(|| value.must_be(what))?;
            push(&mut strings, owned(text)?)
        };
        if self.kind() == JsonKind::Array {
            self.items()?.try_for_each(|item| add(item?, "a string"))?;
        } else {
            add(self, "a string or a list of strings")?;
        }
        Ok(strings)
    }

    /// An object that has none but these keys.
    pub fn object(self, keys: &[&str]) -> Result<Object<'t>> {
        for member in self.members()? {
            let (key, _) = member?;
            if !keys.contains(&key) {
                return Err(Error::InvalidArgument(format!(
                    "unknown key \"{key:.60}\" in \"{}\": the keys are {}",
                    self.place(),
                    keys.join(", ")
                )));
            }
        }
        Ok(Object(self))
    }

    /// The members of an object with any keys. A cancel comes as an error among them.
    pub fn members(self) -> Result<impl Iterator<Item = Result<(&'t str, Self)>>> {
        if self.kind() != JsonKind::Object {
            return Err(self.must_be("an object"));
        }
        let keys = self.whole.tape.keys(self.index);
        Ok(self.paced(keys.map(move |key| (self.key_at(key), self.at(key + 1)))))
    }

    /// The items of an array. A cancel comes as an error among them.
    pub fn items(self) -> Result<impl Iterator<Item = Result<Self>>> {
        if self.kind() != JsonKind::Array {
            return Err(self.must_be("an array"));
        }
        Ok(self.paced(self.entries_below().map(move |item| self.at(item))))
    }

    /// The error for a value that is not `what`, such as `a number from 0 to 1`.
    #[cold]
    pub fn must_be(self, what: &str) -> Error {
        let found = match self.kind() {
            JsonKind::Object | JsonKind::Array => String::new(),
            _ => format!(", but is {:.60}", self.whole.tape.spelling(self.index)),
        };
        Error::InvalidArgument(format!(
            "\"{}\" must be {what}{found}; the keys of \"{}\" are {}",
            self.place(),
            self.whole.name,
            self.whole.keys.join(", ")
        ))
    }

    /// The way to this value, such as `labels.P.insert` or `renames[1]`.
    #[cold]
    pub fn place(self) -> String {
        if self.index == 0 {
            return self.whole.name.into();
        }
        let (mut place, mut above) = (String::new(), self.at(0));
        while above.index < self.index {
            let before = above.entries_below().take_while(|&at| at <= self.index);
            let (count, inner) = before.enumerate().last().expect("it holds this value");
            place += &match above.kind() {
                JsonKind::Array => format!("[{count}]"),
                _ if above.index == 0 => format!("{:.60}", self.key_at(inner - 1)),
                _ => format!(".{:.60}", self.key_at(inner - 1)),
            };
            above = self.at(inner);
        }
        place
    }

    /// Who may stop the work on a long value.
    pub fn host(self) -> &'t dyn Host {
        self.whole.tape.host()
    }

    fn at(self, index: usize) -> Self {
        Self { index, ..self }
    }

    fn kind(self) -> JsonKind {
        self.whole.tape.kind(self.index)
    }

    fn spelled(self, kinds: &[JsonKind]) -> Option<&'t str> {
        (kinds.contains(&self.kind())).then(|| self.whole.tape.spelling(self.index))
    }

    fn key_at(self, key: usize) -> &'t str {
        let spelling = self.whole.tape.spelling(key);
        &spelling[1..spelling.len() - 2]
    }

    /// An array's items, or an object's keys and values in turn.
    fn entries_below(self) -> impl Iterator<Item = usize> {
        let tape = self.whole.tape;
        let end = tape.after(self.index);
        let within = move |at: usize| (at < end).then_some(at);
        std::iter::successors(within(self.index + 1), move |&at| within(tape.after(at)))
    }

    fn paced<T>(self, items: impl Iterator<Item = T>) -> impl Iterator<Item = Result<T>> {
        let mut pacer = Pacer::new(self.host());
        items.map(move |item| pacer.advance(1).map(|()| item))
    }
}
