//! The integration tests, in one program so that they link once.

mod across;
mod command;
mod common;
mod conformance;
mod docs;
mod editing;
mod enss;
mod index;
mod gpath;
mod gpath_graphs;
mod gpath_naive;
mod gpath_w3c;
mod limits;
mod lpath;
mod naive;
mod naive_lpath;
mod properties;
mod reading;
mod sql;
mod sgmlql;
mod sgmlql_edits;
mod sgmlql_w3c;
mod sgmlql_web;
mod synonyms;
mod thesaurus;
