//! The other query languages.

pub mod enss;
pub mod gpath;
pub mod lpath;
#[cfg(feature = "cli")]
pub mod sgmlql;
