//! Loops: followed turn by turn while constants decide them, and otherwise to a fixed point.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use super::Engine;
use super::widening::General;
use crate::directive::Side;
use crate::flow::path::Path;
use crate::flow::rules::Rules;
use crate::flow::state::{Memory, State, Vagueness};
use crate::{Code, Diagnostic};

/// Stands for the target of a path that stops or fails.
pub(super) const NOWHERE: usize = usize::MAX;

/// Once long loops have spent the budget, a later one still gets this many turns.
const SPARE_TURNS: u32 = 100;

pub(super) struct Loops<M> {
    /// By their first instruction, and the one that starts another turn.
    turning: BTreeMap<(usize, usize), Turning<M>>,
    /// The loops that have been followed to a fixed point, by that second instruction: each one's
    /// extent, and the visit of its first turn.
    settled: BTreeMap<usize, (RangeInclusive<usize>, u32)>,
    /// Each jump that a path took, with the last visit in which one did. Calls have `None`.
    edges: BTreeMap<(usize, usize), Option<u32>>,
    pub(super) last_fork: u32,
}

struct Turning<M> {
    first_turn: u32,
    last_turn: u32,
    turns: u32,
    is_undecided: bool,
    generals: Vec<General<M>>,
}

impl<M> Default for Loops<M> {
    fn default() -> Self {
        Self {
            turning: BTreeMap::new(),
            settled: BTreeMap::new(),
            edges: BTreeMap::new(),
            last_fork: 0,
        }
    }
}

impl<M> Loops<M> {
    /// Whether the instruction decides on another turn of a loop that is no longer unrolled.
    pub(super) fn is_settled_at(&self, at: usize) -> bool {
        self.settled.contains_key(&at)
    }

    /// The last visit in which a path left the extent, other than by a call.
    fn last_exit(&self, extent: &RangeInclusive<usize>) -> Option<u32> {
        let from_inside = self.edges.range((*extent.start(), 0)..=(*extent.end(), NOWHERE));
        from_inside
            .filter(|((_, to), _)| !extent.contains(to))
            .filter_map(|(_, visit)| *visit)
            .max()
    }
}

impl<R: Rules> Engine<'_, R> {
    pub(super) fn note_edge(&mut self, from: usize, to: usize, is_call: bool) {
        if R::HAS_LOOPS {
            self.loops.edges.insert((from, to), (!is_call).then_some(self.world.visit));
        }
    }

    /// A path is about to start another turn. Gives where it goes and as what, unless an earlier
    /// turn stands for it already.
    pub(super) fn turn(
        &mut self,
        from: usize,
        to: usize,
        extent: RangeInclusive<usize>,
        mut state: State<R::Memory>,
    ) -> Option<(usize, State<R::Memory>)> {
        if state.has_failed() {
            let mut path = Path::new(from, &mut state, &mut self.world);
            Side::BOTH.into_iter().for_each(|side| path.lose_depth(side, usize::MAX));
            return Some((from.max(*extent.end()) + 1, state));
        }
        let (key, visit, has_budget) =
            ((*extent.start(), from), self.world.visit, self.world.has_budget());
        if has_budget {
            // Inner loops start afresh, so that they keep what is known of this turn.
            self.loops.turning.split_off(&(key.0 + 1, 0));
        }
        let last_turn = self.loops.turning.get(&key).map_or(visit, |turning| turning.last_turn);
        let has_parted =
            self.loops.last_fork >= last_turn && self.loops.last_exit(&extent) >= Some(last_turn);
        let turning = self.loops.turning.entry(key).or_insert(Turning {
            first_turn: visit,
            last_turn,
            turns: 0,
            is_undecided: false,
            generals: Vec::new(),
        });
        turning.last_turn = visit;
        turning.turns = turning.turns.saturating_add(1);
        let may_unroll = has_budget
            || (turning.turns <= SPARE_TURNS && self.world.steps <= self.world.budget * 2);
        turning.is_undecided |= has_parted && may_unroll;
        if may_unroll && !turning.is_undecided {
            return Some((to, state));
        }
        self.loops.settled.entry(from).or_insert((extent, turning.first_turn));
        let cause = if turning.is_undecided { Vagueness::Loop(from) } else { Vagueness::LongLoop };
        let is_like = |general: &&mut General<_>| {
            general.state.alternative == state.alternative
                && state.memory.is_like(&general.state.memory)
        };
        match turning.generals.iter_mut().find(is_like) {
            Some(general) => {
                general.widen(state, cause, &mut self.world).then(|| (to, general.state.clone()))
            }
            None => {
                state.route = None;
                Some((
                    to,
                    turning.generals.push_mut(General::new(state, &mut self.world)).state.clone(),
                ))
            }
        }
    }

    /// One warning for each loop that no path leaves once it has turned, and from which none gets to an end.
    pub(super) fn endless_loops(&self) -> Vec<Diagnostic> {
        let closed: Vec<_> = self
            .loops
            .settled
            .iter()
            .filter(|(_, (extent, first_turn))| self.loops.last_exit(extent) <= Some(*first_turn))
            .map(|(&at, _)| at)
            .collect();
        let warning =
            |at| Diagnostic::new(Code::EndlessLoop, self.syntax.span(at), "this loop cannot end");
        closed
            .into_iter()
            .take(crate::limits::DIAGNOSTICS)
            .filter(|&at| !self.reaches_an_end(at))
            .map(warning)
            .collect()
    }

    /// Along the edges that paths took. A routine that the loop calls may stop the run.
    fn reaches_an_end(&self, start: usize) -> bool {
        let Some((extent, _)) = self.loops.settled.get(&start) else { return true };
        let (mut seen, mut pending) = (BTreeSet::new(), vec![start]);
        while let Some(at) = pending.pop() {
            if at >= self.end() {
                return true;
            }
            if seen.insert(at) {
                let edges: Vec<_> = self.loops.edges.range((at, 0)..=(at, NOWHERE)).collect();
                // A plain jump out of the loop was taken only before its first turn.
                let is_open = |((_, to), visit): &&(&(usize, usize), &Option<u32>)| {
                    visit.is_none() || !extent.contains(&at) || extent.contains(to)
                };
                pending.extend(edges.iter().filter(is_open).map(|((_, to), _)| *to));
                pending.extend(edges.is_empty().then_some(at + 1));
            }
        }
        false
    }
}
