//! The other query languages.

pub mod enss;
pub mod lpath;
pub mod sgmlql;
pub mod gpath;
