//! The integration tests, in one program so that they link once.

mod command;
mod common;
mod conformance;
mod docs;
mod editing;
mod limits;
mod naive;
mod properties;
mod reading;
mod synonyms;
mod thesaurus;
