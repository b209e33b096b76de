//! The SQL functions, a file for each topic.

mod compare;
mod distance;
mod inspect;
mod io;
mod json;
mod aggregate;
mod readers;
mod costs;
mod mapping;
mod search;
mod strategies;
