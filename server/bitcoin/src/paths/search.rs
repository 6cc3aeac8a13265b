//! Finds inputs that meet a puzzle's needs, by trying one input after another and backing up.

use smallvec::SmallVec;
use stacklens_core::Meter;
use stacklens_core::flow::Interval;

use super::guess::{self, Guess, Knows, LARGEST_OPERAND};
use super::puzzle::Puzzle;
use super::secrets::Secrets;
use super::term::{Id, Term, Terms, Wants};
use crate::syntax::ensure_stack;

#[derive(Debug)]
pub(super) enum Outcome {
    /// What each term of the puzzle comes to.
    Solved(Vec<(Id, Guess)>),
    Impossible,
    Undecided,
}

pub(super) struct Search<'a> {
    pub(super) puzzle: &'a Puzzle,
    pub(super) terms: &'a Terms,
    pub(super) secrets: &'a Secrets,
    pub(super) knows: Knows,
    pub(super) guesses: Vec<Guess>,
    /// How many more terms may be looked at.
    patience: u64,
}

/// `patience` bounds this one search, whose work is also charged to the meter.
pub(super) fn solve(
    puzzle: &Puzzle,
    (terms, secrets): (&Terms, &Secrets),
    knows: Knows,
    patience: u64,
    meter: &mut Meter,
) -> Outcome {
    let start = |id| terms.constant(id).cloned().map_or(Guess::Open, Guess::Known);
    let guesses = puzzle.nodes.iter().map(|node| start(node.term)).collect();
    let mut search = Search { puzzle, terms, secrets, knows, guesses, patience };
    let wants = |truth| move |wants: &Wants| wants.truth() == Some(truth);
    let is_torn = |all: &[Wants]| all.iter().any(wants(true)) && all.iter().any(wants(false));
    if puzzle.nodes.iter().any(|node| is_torn(&node.wants)) || !search.update(0, true) {
        return Outcome::Impossible;
    }
    let is_solved = search.choose(&search.unknowns());
    // The explorer looks at the meter after each path.
    let _ = meter.charge(patience - search.patience);
    if is_solved {
        Outcome::Solved(puzzle.nodes.iter().map(|node| node.term).zip(search.guesses).collect())
    } else if search.patience > 0 && search.candidates_cover_all() {
        Outcome::Impossible
    } else {
        Outcome::Undecided
    }
}

impl Search<'_> {
    /// Who knows every preimage can make a hash come out as they like.
    pub(super) fn is_unknown(&self, node: usize) -> bool {
        let term = self.puzzle.nodes[node].term;
        matches!(self.terms[term], Term::Input(_))
            || (self.knows == Knows::Everything && self.terms.hash(term).is_some())
    }

    fn choose(&mut self, unknowns: &[usize]) -> bool {
        let Some((&node, rest)) = unknowns.split_first() else { return true };
        let mut pending = Vec::new();
        if self.is_number(node) {
            let ranges = [(-LARGEST_OPERAND, -1), (3, LARGEST_OPERAND)];
            pending.extend(ranges.map(|(low, high)| Guess::Within(Interval::between(low, high))));
        }
        pending.extend(self.candidates(node).into_iter().rev().map(Guess::Known));
        while let Some(guess) = pending.pop().filter(|_| self.patience > 0) {
            self.guesses[node] = guess.clone();
            match guess {
                _ if !self.update(node, false) => {}
                Guess::Within(range) => pending.extend(halves(range).map(Guess::within)),
                _ if ensure_stack(|| self.choose(rest)) => return true,
                _ => {}
            }
        }
        self.guesses[node] = Guess::Open;
        self.update(node, false);
        false
    }

    /// Works out anew what rests on the node, or everything. False when some need cannot be met.
    fn update(&mut self, first: usize, everything: bool) -> bool {
        let nodes = &self.puzzle.nodes;
        let mut is_changed = vec![everything; nodes.len()];
        is_changed[first] = true;
        self.patience = self.patience.saturating_sub(1 + (nodes.len() - first) as u64 / 8);
        for (index, node) in nodes.iter().enumerate().skip(first) {
            if !is_changed[index] {
                continue;
            }
            if let Some(operation) =
                self.terms.operation(node.term).filter(|_| !self.is_unknown(index))
            {
                self.patience = self.patience.saturating_sub(node.operands.len() as u64);
                let operands: SmallVec<[_; 3]> =
                    node.operands.iter().map(|&at| &self.guesses[at]).collect();
                let result = guess::evaluate(operation, &operands, self.secrets, self.knows);
                drop(operands);
                let Some(result) = result else { return false };
                self.guesses[index] = result;
            }
            if !node.wants.iter().all(|&wants| self.guesses[index].may_meet(wants)) {
                return false;
            }
            node.users.iter().for_each(|&user| is_changed[user] = true);
        }
        true
    }
}

/// The half that is nearer to 0 comes last, and so is tried first.
fn halves(range: Interval) -> [Interval; 2] {
    let middle = range.low() + (range.high() - range.low()) / 2;
    let [lower, upper] =
        [Interval::between(range.low(), middle), Interval::between(middle + 1, range.high())];
    if range.is_negative() { [lower, upper] } else { [upper, lower] }
}
