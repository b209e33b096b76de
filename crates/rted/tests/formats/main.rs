//! Each reader against a plain writer of its format, on seeded random trees with hostile labels.

mod doubts;
mod extremes;
mod json;
mod json5;
mod markup;
mod markup_meaning;
mod model;
mod notation;
mod phylogenies;
mod plans;
mod reshape;
mod rna;
mod treebanks;
