//! A path through a graph on one line.

use super::{FAINT, Hit, Printer};
use crate::grammar::UNNAMED;

impl Printer {
    /// The place of the first node, each node as it is described, and then the named variables.
    pub fn write_path(&self, hit: Hit<'_>, nodes: impl Iterator<Item = String>, out: &mut String) {
        self.write_place(Hit { marks: &hit.marks[..hit.marks.len().min(1)], ..hit }, out);
        for (rank, node) in nodes.enumerate() {
            if rank > 0 {
                self.paint(FAINT, " → ", out);
            }
            self.paint(Printer::variable_color(UNNAMED), &node, out);
        }
        for mark in hit.marks.iter().filter(|mark| mark.variable != UNNAMED) {
            self.paint(FAINT, &format!(" ${}=", self.variables[mark.variable as usize]), out);
            self.paint(Printer::variable_color(mark.variable), &hit.tree.segment_text(mark.segment), out);
        }
        out.push('\n');
    }
}
