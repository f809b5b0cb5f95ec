//! The public types: thin wrappers that keep the rest of the crate free to change.

mod builder;
mod document;
mod events;
mod found;
mod graph;
mod query;
mod replace;
mod set;
#[cfg(feature = "cli")]
mod shell;

pub use builder::{QueryBuilder, Syntax};
pub(crate) use document::Provenance;
pub use document::{Document, Documents};
pub use events::DocumentBuilder;
pub use found::{Capture, Match, Matches};
pub(crate) use query::Program;
pub use query::Query;
pub use set::QuerySet;
