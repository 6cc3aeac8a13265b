//! Finds the tree of `and`, `or` and thresholds in a monotone function.
//!
//! The variables under a lowest gate are symmetric, and the function sees only whether enough of them
//! are true. Such a group is found and replaced by one variable, again and again. That finds the tree
//! whenever there is one that names each variable once. What remains is split on one variable.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::prover::bdd::{Bdd, Bdds, Variable};
use crate::prover::budget::Bounded;
use crate::syntax::policy::Policy;

/// Influences are worked out modulo this prime, with each variable true with this "probability".
const PRIME: u128 = (1 << 61) - 1;
const WEIGHT: u128 = 0x0123_4567_89ab_cdef;

/// What each variable that has replaced a group stands for.
type Gates = FxHashMap<Variable, Policy<Variable>>;

/// A group that the function sees only as "at least `least` are true", and the function in both cases.
struct Gate {
    members: Vec<Variable>,
    least: usize,
    if_unmet: Bdd,
    if_met: Bdd,
}

/// It splits on the variables that `splits_first` picks before any other.
pub(super) fn decompose(
    bdds: &mut Bdds<'_>,
    function: Bdd,
    splits_first: &dyn Fn(Variable) -> bool,
) -> Bounded<Policy<Variable>> {
    let mut gates = Gates::default();
    let mut function = function;
    while let Some(Gate { members, least, if_unmet, if_met }) = find_gate(bdds, function)? {
        let parts =
            members.iter().map(|member| gates.remove(member).unwrap_or(Policy::Leaf(*member)));
        let gate = Policy::threshold(least, parts.collect());
        gates.insert(members[0], gate);
        let is_met = bdds.variable(members[0]);
        function = bdds.ite(is_met, if_met, if_unmet)?;
    }
    let support = bdds.support(function)?;
    let Some(&pivot) = support.iter().find(|&&it| splits_first(it)).or(support.first()) else {
        return Ok(if function == Bdd::TRUE { Policy::Trivial } else { Policy::Unsatisfiable });
    };
    let mut given = |value| {
        let rest = bdds.restrict(function, &|variable| (variable == pivot).then_some(value))?;
        decompose(bdds, rest, splits_first)
    };
    let split =
        Policy::or(vec![given(false)?, Policy::and(vec![Policy::Leaf(pivot), given(true)?])]);
    let expanded =
        split.substitute(&mut |leaf| gates.get(leaf).cloned().unwrap_or(Policy::Leaf(*leaf)));
    bdds.charge(expanded.leaves().len() * 8)?;
    Ok(expanded)
}

/// Symmetric variables have equal influence. So may others, until one of the group is fixed.
fn find_gate(bdds: &mut Bdds<'_>, function: Bdd) -> Bounded<Option<Gate>> {
    let overall = influences(bdds, function)?;
    let groups = grouped(overall.keys().copied(), &overall);
    for group in groups.iter().filter(|group| group.len() > 1) {
        if let Some(gate) = as_gate(bdds, function, group.clone())? {
            return Ok(Some(gate));
        }
    }
    for group in groups.iter().filter(|group| group.len() > 2) {
        for (index, &pivot) in group.iter().enumerate() {
            let rest = bdds.restrict(function, &|variable| (variable == pivot).then_some(true))?;
            let siblings = grouped(group[index + 1..].iter().copied(), &influences(bdds, rest)?);
            // They are all symmetric, and the whole group has been tried.
            if index == 0 && siblings.len() == 1 {
                break;
            }
            for others in siblings {
                if let Some(gate) = as_gate(bdds, function, [vec![pivot], others].concat())? {
                    return Ok(Some(gate));
                }
            }
        }
    }
    Ok(None)
}

/// `members` are sorted.
fn as_gate(bdds: &mut Bdds<'_>, function: Bdd, members: Vec<Variable>) -> Bounded<Option<Gate>> {
    let mut with_all = |value| {
        bdds.restrict_above(function, members[0], &|it| {
            members.binary_search(&it).ok().map(|_| value)
        })
    };
    let (if_unmet, if_met) = (with_all(false)?, with_all(true)?);
    let where_it_matters = bdds.without(if_met, if_unmet)?;
    let mut others = bdds.solution(where_it_matters).unwrap_or_default();
    others.sort();
    let is_enough = |count: usize| {
        let is_true =
            |it| members[..count].binary_search(&it).is_ok() || others.binary_search(&it).is_ok();
        bdds.evaluate(function, is_true)
    };
    let least = Vec::from_iter(0..members.len()).partition_point(|&count| !is_enough(count));
    let parts = members.iter().map(|&member| bdds.variable(member)).collect();
    let is_met = bdds.threshold(least, parts)?;
    let is_gate = bdds.ite(is_met, if_met, if_unmet)? == function;
    Ok(is_gate.then_some(Gate { members, least, if_unmet, if_met }))
}

/// For each variable, the derivative of the function's probability by that variable's.
fn influences(bdds: &Bdds<'_>, function: Bdd) -> Bounded<BTreeMap<Variable, u128>> {
    let nodes = bdds.descendants(function)?;
    let weights = [PRIME + 1 - WEIGHT, WEIGHT];
    let mut probability = FxHashMap::from_iter([(Bdd::FALSE, 0), (Bdd::TRUE, 1)]);
    for &bdd in &nodes {
        let node = bdds.node(bdd);
        let own = weights[0] * probability[&node.low] + weights[1] * probability[&node.high];
        probability.insert(bdd, own % PRIME);
    }
    let (mut reach, mut influences) = (FxHashMap::from_iter([(function, 1)]), BTreeMap::new());
    let add = |total: &mut u128, part: u128| *total = (*total + part) % PRIME;
    for &bdd in nodes.iter().rev() {
        let (node, own) = (bdds.node(bdd), reach[&bdd]);
        let gain = PRIME + probability[&node.high] - probability[&node.low];
        add(influences.entry(node.variable).or_default(), own * gain);
        for (child, weight) in [node.low, node.high].into_iter().zip(weights) {
            add(reach.entry(child).or_default(), own * weight);
        }
    }
    Ok(influences)
}

fn grouped(
    variables: impl Iterator<Item = Variable>,
    influences: &BTreeMap<Variable, u128>,
) -> Vec<Vec<Variable>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    variables
        .for_each(|variable| groups.entry(influences.get(&variable)).or_default().push(variable));
    groups.into_values().collect()
}
