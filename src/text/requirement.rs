//! What a document has to hold for a query to match in it, so that an index can pass over the others.

use super::{NameTest, TextTest, words};

#[derive(Clone, Debug)]
pub enum Requirement {
    All(Vec<Requirement>),
    Any(Vec<Requirement>),
    Name(NameTest),
    /// In one text node or attribute value, in any case.
    Word(String),
}

impl Requirement {
    pub const NOTHING: Requirement = Requirement::All(Vec::new());
}

impl TextTest {
    /// What one text has to hold to be accepted.
    pub fn requirement(&self) -> Requirement {
        let word = |word: &str| Requirement::Word(word.to_owned());
        match self {
            TextTest::Exact { text, .. } => Requirement::All(words(text).map(word).collect()),
            TextTest::Phrase(phrase) => Requirement::All(phrase.whole_words().iter().map(|it| word(it)).collect()),
            _ => Requirement::NOTHING,
        }
    }
}
