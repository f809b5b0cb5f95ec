//! Reads a tree that is already built.

use super::Recognizer;
use crate::diagnostic::Result;
use crate::tree::{Kind, Segment, Tree, Visit};

impl Recognizer {
    /// Reads a segment as if it were the whole document.
    pub fn replay(&mut self, tree: &Tree, segment: Segment) -> Result<bool> {
        self.start_document(&tree.names);
        (self.top.node, self.first_node) = (segment.parent, segment.start);
        let mut text_at = None;
        for visit in tree.walk(segment.start, segment.end) {
            let (Visit::Enter(node) | Visit::Leave(node)) = visit;
            let row = tree.row(node);
            if !row.in_attribute() {
                let reached = if visit == Visit::Enter(node) { row.text.start } else { row.text.end };
                if let Some(from) = text_at.replace(reached).filter(|_| !self.text_from.is_empty()) {
                    self.space(tree.gap(from, reached));
                }
            }
            match (visit, row.kind()) {
                (Visit::Enter(_), Kind::Element) => self.open(&tree.names, row.name(), node),
                (Visit::Leave(_), Kind::Element) => self.close(),
                (Visit::Enter(_), Kind::Attribute) if self.wants_attributes() => {
                    self.attribute(&tree.names, row.name(), tree.text(node), node);
                }
                (Visit::Enter(_), Kind::Text) if !row.in_attribute() || node == segment.start => {
                    self.text(tree.text(node), node);
                    text_at = Some(row.text.end);
                }
                _ => {}
            }
            if node % (1 << 16) == 0 {
                self.check(&tree.names)?;
            }
        }
        self.end_document(&tree.names)
    }
}
