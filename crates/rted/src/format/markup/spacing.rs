//! Which blank space matters.

/// What becomes of the blank space in an element's text.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Spacing {
    #[default]
    Collapsed,
    /// It stays, but for that at the start and the end.
    Trimmed,
    /// It stays, also in the elements below.
    Preserved,
}

impl Spacing {
    /// What an element's name or its `xml:space` asks for, if anything.
    #[inline]
    pub fn of(name: &str, xml_space: Option<&str>) -> Option<Self> {
        match (xml_space.map(str::trim_ascii), name) {
            (Some("preserve"), _) | (_, "pre" | "textarea") => Some(Self::Preserved),
            (_, "script") => Some(Self::Trimmed),
            (Some("default"), _) => Some(Self::Collapsed),
            _ => None,
        }
    }
}

/// How an element stands in a line of text, which decides whether a blank beside it parts anything.
#[derive(Clone, Copy, Default, PartialEq)]
#[cfg_attr(not(all(feature = "html", feature = "xml")), expect(dead_code))]
pub enum Flow {
    /// It breaks the line, as `div` and `br` do.
    #[default]
    Block,
    /// The line runs through it, as through `b`.
    Inline,
    /// It stands in the line as one piece, as `img` and `button` do.
    Atomic,
    /// It is not shown, as `script` is not.
    Unseen,
    /// XML does not say. The element is inline where its parent has text.
    Unknown,
}

/// What a line of text has so far.
#[derive(Clone, Copy, Default)]
pub struct LineSoFar {
    pub has_words: bool,
    pub gap: Gap,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Gap {
    /// The line has just started, or ends in a blank, so a blank would part nothing.
    #[default]
    Needless,
    /// A blank would part what came last from what follows.
    Possible,
    /// Such a blank has come. It stays if the line goes on.
    Owed,
}

impl LineSoFar {
    /// The line at the start of an element's content.
    #[inline]
    pub fn entering(self, flow: Flow) -> Self {
        let touches_words = self.has_words && self.gap == Gap::Possible;
        let gap = if touches_words {
            Gap::Possible
        } else {
            Gap::Needless
        };
        match flow {
            Flow::Inline => Self { gap, ..self },
            Flow::Unknown => Self {
                has_words: false,
                gap,
            },
            Flow::Block | Flow::Atomic | Flow::Unseen => Self::default(),
        }
    }

    /// The line after an element. `before` is the line at its start tag.
    #[inline]
    pub fn leaving(self, flow: Flow, before: Self) -> Self {
        // A blank at the end of the content parts it from what follows the element.
        let gap = match self.gap {
            Gap::Owed => Gap::Owed,
            _ => Gap::Possible,
        };
        match flow {
            Flow::Block => Self::default(),
            Flow::Inline => Self { gap, ..self },
            Flow::Atomic => Self {
                has_words: false,
                gap: Gap::Possible,
            },
            Flow::Unseen => before,
            Flow::Unknown => Self { gap, ..before },
        }
    }
}
