//! The public types: thin wrappers that keep the rest of the crate free to change.

mod document;
mod found;
mod query;

pub use document::{Document, Documents};
pub use found::{Capture, Match, Matches};
pub use query::{Query, QueryBuilder};
