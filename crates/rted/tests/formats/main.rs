//! Each reader against a plain writer of its format, on seeded random trees with hostile labels.

mod extremes;
mod json;
mod markup;
mod model;
mod notation;
mod parentheses;
mod reshape;
