//! Documents as graphs.

use super::Document;
use crate::graph::DocumentGraph;
use crate::read::Format;

impl DocumentGraph {
    /// The graph of a document that was read in this format, which decides the axes that it has.
    ///
    /// ```
    /// use xgql::{Budget, Document, DocumentGraph, Format, Graph, PathOptions};
    ///
    /// let graph = DocumentGraph::new(&Document::parse("<r><a>one</a><b>two</b></r>")?, Format::Xml);
    /// let query = PathOptions::new().start("/").ends(true).build("//a/next::*")?;
    /// let path = query.paths(&graph, &Budget::new())?.next().unwrap()?;
    /// assert_eq!(graph.text(path[0]), "two");
    /// # Ok::<(), xgql::Error>(())
    /// ```
    pub fn new(document: &Document, format: Format) -> Self {
        DocumentGraph::of_tree(document.tree.clone(), format, &[])
    }
}
