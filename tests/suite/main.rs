//! The integration tests, in one program so that they link once.

mod common;
mod conformance;
mod naive;
mod properties;
