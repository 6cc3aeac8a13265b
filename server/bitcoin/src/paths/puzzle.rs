//! Splits a path's needs into groups that share no input, so that each is solved on its own.

use rustc_hash::FxHashMap;

use super::term::{Id, Need, Terms, Wants};

/// Some needs, with every term that they rest on. Operands come before what uses them.
#[derive(Debug)]
pub(super) struct Puzzle {
    pub(super) nodes: Vec<Node>,
    /// The position of its newest need among those of the path.
    pub(super) newest: usize,
}

#[derive(Debug, Default)]
pub(super) struct Node {
    pub(super) term: Id,
    /// These two are positions in `Puzzle::nodes`.
    pub(super) operands: Vec<usize>,
    pub(super) users: Vec<usize>,
    pub(super) wants: Vec<Wants>,
}

pub(super) fn split(terms: &Terms, needs: &[Need]) -> Vec<Puzzle> {
    // Each need points to a newer one that it shares a term with, or to itself.
    let mut leaders: Vec<_> = (0..needs.len()).collect();
    let mut reached_by = FxHashMap::default();
    for (index, need) in needs.iter().enumerate() {
        let mut pending = vec![need.term];
        while let Some(term) = pending.pop() {
            match reached_by.insert(term, index) {
                _ if terms.constant(term).is_some() => {}
                Some(earlier) => {
                    let leader = leader_of(&mut leaders, earlier);
                    leaders[leader] = index;
                }
                None => pending.extend(terms.operands(term)),
            }
        }
    }

    let mut groups = vec![(Vec::new(), Vec::new()); needs.len()];
    for (index, need) in needs.iter().enumerate() {
        let (ids, own) = &mut groups[leader_of(&mut leaders, index)];
        ids.push(need.term);
        own.push(*need);
    }
    for (&term, &index) in reached_by.iter().filter(|(term, _)| terms.constant(**term).is_none()) {
        let (ids, _) = &mut groups[leader_of(&mut leaders, index)];
        ids.extend(terms.operands(term).iter().chain([&term]));
    }
    let puzzles = groups.into_iter().enumerate().filter(|(_, (ids, _))| !ids.is_empty());
    puzzles
        .map(|(newest, (ids, needs))| Puzzle { nodes: nodes(terms, ids, &needs), newest })
        .collect()
}

fn leader_of(leaders: &mut [usize], mut index: usize) -> usize {
    while leaders[index] != index {
        leaders[index] = leaders[leaders[index]];
        index = leaders[index];
    }
    index
}

fn nodes(terms: &Terms, mut ids: Vec<Id>, needs: &[Need]) -> Vec<Node> {
    ids.sort_unstable();
    ids.dedup();
    let position = |id: &Id| ids.partition_point(|other| other < id);
    let mut nodes: Vec<Node> = Vec::new();
    for (user, &term) in ids.iter().enumerate() {
        let operands: Vec<_> = terms.operands(term).iter().map(position).collect();
        operands.iter().for_each(|&operand| nodes[operand].users.push(user));
        nodes.push(Node { term, operands, ..Node::default() });
    }
    needs.iter().for_each(|need| nodes[position(&need.term)].wants.push(need.wants));
    nodes
}
