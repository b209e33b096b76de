//! Trees as the kernels read them. All but [`Numbers`] and [`trim`] depends on one tree alone,
//! so it is built on first use, and a [`crate::Prepared`] tree keeps it.

mod dictionary;
mod form;
mod lines;
mod maker;
mod nesting;
mod nodes;
mod numbers;
mod outline;
mod pack;
mod paths;
mod span;
mod strips;

pub use dictionary::{Dictionary, NO_PARTNER};
pub use form::{Direction, Form, Layout, View};
pub use lines::{Line, Lines};
pub use maker::{LazyPart, Maker};
pub use nesting::Nesting;
pub use nodes::Nodes;
pub use numbers::Numbers;
pub use outline::Outline;
pub use pack::{CommonShape, Pack, Vocabulary};
pub use paths::{Paths, Standing};
pub use span::{Span, trim};
pub use strips::{Labels, StripStep, Strips, StripsOf};
