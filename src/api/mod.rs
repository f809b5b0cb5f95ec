//! The public types: thin wrappers that keep the rest of the crate free to change.

mod builder;
mod document;
mod found;
mod graph;
mod query;

pub use builder::{QueryBuilder, Syntax};
pub use document::{Document, Documents};
pub use found::{Capture, Match, Matches};
pub(crate) use query::Program;
pub use query::Query;
