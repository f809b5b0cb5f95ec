//! Synonyms from a lexical graph, after Siniakov, "Recognition of synonyms by a lexical graph".

mod build;
mod chunks;
mod counts;
mod file;
mod graph;
mod metric;
mod score;
mod sentence;
mod sets;
mod thesaurus;
mod vocabulary;

pub use chunks::{Chunker, UD_RULES};
pub use counts::Counts;
pub use file::MAGIC;
pub use graph::{Graph, LONGEST_EDGE};
pub use metric::Metric;
pub use score::{CUTOFFS, TestSet};
pub use sets::Sets;
pub use thesaurus::{Inflected, Thesaurus};
