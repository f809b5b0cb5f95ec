//! Documents as graphs.

use std::sync::Arc;

use super::{Document, Match};
use crate::budget::Budget;
use crate::diagnostic::Result;
use crate::graph::DocumentGraph;
use crate::lang::gpath::{PathQuery, VARIABLES};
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

impl PathQuery {
    /// The paths in a document that was read in this format. The captures of each are its nodes, in its order.
    ///
    /// ```
    /// use xgql::{Budget, Document, Format, PathQuery};
    ///
    /// let (query, list) = (PathQuery::new("/previous::a")?, Document::parse("<r><a/><b/></r>")?);
    /// let path = query.find_iter(&list, Format::Xml, &Budget::new())?.next().unwrap()?;
    /// assert_eq!(path.captures().map(|node| node.source()).collect::<Vec<_>>(), ["<b/>", "<a/>"]);
    /// # Ok::<(), xgql::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the document lacks an axis that the query names, or the budget is passed.
    pub fn find_iter(
        &self,
        document: &Document,
        format: Format,
        budget: &Budget,
    ) -> Result<impl Iterator<Item = Result<Match>> + Send + use<>> {
        let (tree, variables) = (document.tree.clone(), Arc::<[String]>::from(VARIABLES.map(str::to_owned)));
        let paths = self.marks(tree.clone(), format, budget)?;
        Ok(paths.map(move |marks| Ok(Match { marks: marks?, tree: tree.clone(), variables: variables.clone() })))
    }
}
