//! Finds every marking of a run of siblings: forwards for the states, then backwards for those that lead to a match.

use std::sync::Arc;

use hashbrown::HashMap;

use super::moves::{Action, Move, Moves};
use super::term::{TermId, Terms};
use crate::diagnostic::Result;
use crate::engine::class::Classes;
use crate::engine::plan::Plan;
use crate::engine::siblings::Siblings;
use crate::results::{Factor, Recipe, Slot};

/// A state at one boundary.
#[derive(Debug)]
struct Vertex {
    position: u32,
    moves: Option<Arc<[Move]>>,
    /// Where the vertices that its moves lead to start in [`Trellis::targets`].
    targets: u32,
    slot: Option<Slot>,
}

/// Stands for the vertex of a state that accepts anything and marks nothing.
const DONE: u32 = u32::MAX;
/// Stands for the target of a move that is not allowed.
const BARRED: u32 = u32::MAX - 1;

#[derive(Debug)]
pub struct Trellis {
    moves: Moves,
    vertices: Vec<Vertex>,
    targets: Vec<u32>,
    /// The states at the current boundary, each with whether nothing has been marked on the way to it.
    column: Vec<(TermId, bool)>,
    next_column: Vec<(TermId, bool)>,
    ranks: HashMap<(TermId, bool), usize>,
}

impl Trellis {
    pub fn new(plan: &Plan) -> Self {
        let moves = Moves::new(plan.terms.clone(), plan.uses_lanes, plan.budget.clone());
        let (vertices, targets, column, next_column, ranks) = Default::default();
        Trellis { moves, vertices, targets, column, next_column, ranks }
    }

    /// Writes the results of `term` on all of `siblings` whose first mark is before child `first_mark_before`.
    pub fn results(
        &mut self,
        plan: &Plan,
        classes: &Classes,
        term: TermId,
        siblings: Siblings<'_>,
        first_mark_before: usize,
        recipe: &mut Recipe,
    ) -> Result<Slot> {
        self.forwards(plan, classes, term, siblings, first_mark_before)?;
        let factors =
            |actions: &'_ [Action], position: usize, recipe: &mut Recipe, slot, rest: Option<Slot>, is_disjoint| {
                let written = actions.iter().map(|action| match *action {
                    Action::Write(token) => Factor::Token(token, siblings.point(position)),
                    Action::Descend(atom) => Factor::Inner(atom as u32, siblings.boundaries[position]),
                });
                recipe.add(slot, written.chain(rest.map(Factor::Slot)), is_disjoint);
            };

        let last_column = self.vertices.len() - self.column.len();
        for (vertex, &(state, _)) in self.vertices[last_column..].iter_mut().zip(&self.column) {
            for ending in self.moves.endings(state)?.iter() {
                let slot = *vertex.slot.get_or_insert_with(|| recipe.new_slot());
                factors(ending, siblings.len(), recipe, slot, None, true);
            }
        }
        for index in (0..last_column).rev() {
            let Vertex { position, ref mut moves, targets, .. } = self.vertices[index];
            let Some(moves) = moves.take() else { continue };
            let live = moves.iter().zip(&self.targets[targets as usize..]).filter_map(|(step, &target)| match target {
                DONE => Some((step, None)),
                BARRED => None,
                _ => self.vertices[target as usize].slot.map(|slot| (step, Some(slot))),
            });
            let mut own = None;
            for (step, rest) in live.clone() {
                // Most boundaries mark nothing, and can share the results of the next one.
                if step.actions.is_empty() && rest.is_some() && live.clone().nth(1).is_none() {
                    own = rest;
                } else {
                    let slot = *own.get_or_insert_with(|| recipe.new_slot());
                    factors(&step.actions, position as usize, recipe, slot, rest, !step.has_twin);
                }
            }
            self.vertices[index].slot = own;
            plan.budget.check_memory(recipe.bytes(), "holding the results")?;
        }
        Ok(self.vertices[0].slot.unwrap_or_else(|| recipe.new_slot()))
    }

    fn forwards(
        &mut self,
        plan: &Plan,
        classes: &Classes,
        term: TermId,
        siblings: Siblings<'_>,
        first_mark_before: usize,
    ) -> Result<()> {
        let vertex = |position: usize| Vertex { position: position as u32, moves: None, targets: 0, slot: None };
        self.vertices.clear();
        self.targets.clear();
        self.column.clear();
        self.vertices.push(vertex(0));
        self.column.push((term, true));
        let mut trim_at = plan.terms.bytes() + plan.cache_bytes;
        for (position, &class) in siblings.classes.iter().enumerate() {
            let next_start = self.vertices.len();
            self.ranks.clear();
            for (index, &(state, unmarked)) in (next_start - self.column.len()..).zip(&self.column) {
                let moves = self.moves.over(state, class, classes)?;
                self.vertices[index].targets = self.targets.len() as u32;
                for step in moves.iter() {
                    let next = (step.to, unmarked && step.actions.is_empty());
                    self.targets.push(match next {
                        (_, true) if position + 1 >= first_mark_before => BARRED,
                        (Terms::ANY, _) => DONE,
                        _ => {
                            let rank = *self.ranks.entry(next).or_insert_with(|| {
                                self.next_column.push(next);
                                self.vertices.push(vertex(position + 1));
                                self.next_column.len() - 1
                            });
                            (next_start + rank) as u32
                        }
                    });
                }
                self.vertices[index].moves = Some(moves);
            }
            self.column.clear();
            std::mem::swap(&mut self.column, &mut self.next_column);
            if self.moves.bytes() > trim_at {
                self.moves.keep_only(&plan.terms, self.column.iter_mut().map(|(state, _)| state));
                trim_at = self.moves.bytes() + plan.cache_bytes;
            }
            // Vertices keep their moves alive after the cache has dropped them.
            let bytes = size_of_val(&self.vertices[..]) + 4 * size_of_val(&self.targets[..]);
            plan.budget.check_memory(bytes, "the automaton")?;
            if position % 4096 == 4095 {
                plan.budget.check_time()?;
            }
        }
        Ok(())
    }
}
