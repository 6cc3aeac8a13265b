//! Lists, for each result of a component's outputs, the minimal sets of assets that reach it.

use super::circuit::Lit;
use super::encoding::Encoding;
use super::signatures::Quorum;
use crate::consensus::SEQUENCE_LOCKTIME_MASK;
use crate::opcodes::Lock;
use crate::prover::budget::{Bounded, Budget};
use crate::prover::component::Component;
use crate::prover::{Asset, Problem, Timelock};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Solution {
    pub(crate) outputs: Vec<bool>,
    pub(crate) assets: Vec<Asset>,
    pub(crate) quorum: Option<Quorum>,
}

/// Every model of the component has the outputs of one of these, and at least its assets.
pub(crate) fn solutions(
    component: &Component,
    problem: &Problem<'_>,
    budget: &Budget,
) -> Bounded<Vec<Solution>> {
    let (mut encoding, mut found) = (Encoding::new(component, problem, budget)?, Vec::new());
    while encoding.circuit.solve(&[])? {
        encoding.minimise_needs()?;
        found.push(encoding.solution());
        encoding.exclude_supersets();
    }
    Ok(found)
}

impl Encoding<'_> {
    /// The assumptions that hold a model to the solution.
    pub(super) fn assumptions_of(&mut self, solution: &Solution) -> Vec<Lit> {
        let mut assumptions: Vec<_> = self
            .outputs
            .iter()
            .zip(&solution.outputs)
            .map(|(&it, &value)| if value { it } else { !it })
            .collect();
        let unneeded = self.needs.iter().filter(|(asset, _)| !solution.assets.contains(asset));
        assumptions.extend(unneeded.map(|&(_, is_needed)| !is_needed));
        if let (Some(check), None) = (&self.signatures.quorum, &solution.quorum) {
            assumptions.push(!check.passes);
        }
        for field in self.fields.clone() {
            let own = solution.assets.iter().find_map(|asset| match asset {
                Asset::Timelock(timelock) if timelock.lock == field.lock => Some(*timelock),
                _ => None,
            });
            let mask = if field.lock == Lock::Relative { SEQUENCE_LOCKTIME_MASK } else { -1 };
            let value = self.circuit.integer(own.map_or(0, |timelock| timelock.value & mask));
            assumptions.push(self.circuit.equal(&field.value, &value.low_bits(field.value.len())));
            assumptions
                .extend(own.map(|it| if it.is_time() { field.is_time } else { !field.is_time }));
        }
        assumptions
    }

    fn costs(&self) -> Vec<Lit> {
        let quorum = self.signatures.quorum.as_ref().map(|check| check.passes);
        self.needs.iter().map(|&(_, is_needed)| is_needed).chain(quorum).collect()
    }

    /// The outputs and the timelocks' units, as the model has them.
    fn fixed(&self) -> Vec<Lit> {
        let all = self.outputs.iter().copied().chain(self.fields.iter().map(|field| field.is_time));
        all.map(|it| if self.circuit.value(it) { it } else { !it }).collect()
    }

    fn minimise_needs(&mut self) -> Bounded<()> {
        let (needed, unneeded): (Vec<_>, Vec<_>) =
            self.costs().into_iter().partition(|&it| self.circuit.value(it));
        let mut assumptions = self.fixed();
        assumptions.extend(unneeded.into_iter().map(|it| !it));
        for is_needed in needed {
            self.circuit.prefer(&mut assumptions, !is_needed)?;
        }
        for field in &self.fields {
            self.circuit.minimise(&mut assumptions, &field.value)?;
        }
        Ok(())
    }

    fn solution(&self) -> Solution {
        let is_true = |literal: Lit| self.circuit.value(literal);
        let needed = self.needs.iter().filter(|(_, is_needed)| is_true(*is_needed));
        let timelocks =
            self.fields.iter().map(|field| self.timelock(field)).filter(|it| Timelock::waits(*it));
        Solution {
            outputs: self.outputs.iter().copied().map(is_true).collect(),
            assets: needed
                .map(|(asset, _)| asset.clone())
                .chain(timelocks.map(Asset::Timelock))
                .collect(),
            quorum: self
                .signatures
                .quorum
                .as_ref()
                .filter(|it| is_true(it.passes))
                .map(|it| it.quorum.clone()),
        }
    }

    fn exclude_supersets(&mut self) {
        let needed = self.costs().into_iter().filter(|&it| self.circuit.value(it));
        let mut differs: Vec<_> = self.fixed().into_iter().chain(needed).map(|it| !it).collect();
        let circuit = &mut self.circuit;
        for field in &self.fields {
            let reached = circuit.integer(circuit.unsigned(&field.value) as i64);
            differs.push(circuit.less(&circuit.natural(&field.value), &reached));
        }
        circuit.clause(&differs);
    }
}
