//! Paths as marks on a tree, which is what printers and bindings take.

use std::sync::Arc;

use super::{PathQuery, Paths};
use crate::budget::Budget;
use crate::diagnostic::Result;
use crate::grammar::UNNAMED;
use crate::graph::{DocumentGraph, Hosted};
use crate::read::Format;
use crate::results::Mark;
use crate::tree::{DOCUMENT, Tree};

/// The nodes of a path, and its times where the graph has them.
pub const VARIABLES: [&str; 3] = ["_", "start", "end"];

/// The marks are in the order of the path, which need not be the document's.
pub fn marks_of(graph: &dyn Hosted, path: &[u32], with_times: bool) -> Vec<Mark> {
    let tree = graph.tree();
    let nodes = path.iter().map(|&node| (graph.row(node), UNNAMED));
    let times = with_times.then(|| graph.times(path)).flatten().into_iter().flatten().zip(1..);
    let segment = |row| if row == DOCUMENT { tree.document() } else { tree.segment_of(row) };
    nodes.chain(times).map(|(row, variable)| Mark { variable, segment: segment(row) }).collect()
}

/// The results of a query on a tree, made one at a time.
pub struct MarkedPaths {
    graph: DocumentGraph,
    paths: Paths,
}

impl Iterator for MarkedPaths {
    type Item = Result<Vec<Mark>>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.paths.next()?.map(|path| marks_of(&self.graph, &path, false)))
    }
}

#[allow(dead_code, reason = "the entry for callers that hold documents in memory")]
impl PathQuery {
    /// The names of the variables that results on a tree hold.
    pub(crate) fn variables(&self) -> Vec<String> {
        vec![VARIABLES[UNNAMED as usize].to_owned()]
    }

    pub(crate) fn run(&self, tree: Arc<Tree>, format: Format, budget: &Budget) -> Result<MarkedPaths> {
        let graph = DocumentGraph::of_tree(tree, format, &self.namespaces);
        Ok(MarkedPaths { paths: self.paths(&graph, budget)?, graph })
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicBool, Ordering};

    use super::*;
    use crate::{Code, Document};

    #[test]
    fn results_move_to_another_thread_and_heed_the_cancel_flag() {
        let (tree, flag) =
            (Document::parse("<r><a>1</a><b>2</b><c>3</c></r>").unwrap().tree, Arc::<AtomicBool>::default());
        let (query, budget) = (PathQuery::new("/previous+::*").unwrap(), Budget::new().cancel_flag(flag.clone()));
        let run = || query.run(tree.clone(), Format::Xml, &budget).unwrap();
        let mut results = std::thread::scope(|scope| scope.spawn(run).join().unwrap());
        let first = results.next().unwrap().unwrap();
        assert_eq!(first.iter().map(|mark| tree.segment_source(mark.segment)).collect::<String>(), "<b>2</b><a>1</a>");
        assert_eq!(query.variables()[first[0].variable as usize], "_");
        flag.store(true, Ordering::Relaxed);
        assert_eq!(results.next().unwrap().unwrap_err().code(), Code::Cancelled);
        assert!(results.next().is_none());
    }
}
