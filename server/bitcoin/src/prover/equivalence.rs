//! Compares what a script allows with a policy that its author claims.

use rustc_hash::FxHashSet;

use super::bdd::{Bdd, Variable};
use super::budget::{Bounded, OutOfBudget};
use super::{Asset, Prover, QUESTION_BUDGET, Unknown, Witness};
use crate::syntax::policy::Policy;

#[derive(Debug)]
pub(crate) enum Comparison {
    Equivalent,
    /// The script lets these assets spend, by this witness, and the claim does not.
    ScriptAllows(Vec<Asset>, Witness),
    /// The claim lets these assets spend, and the script does not. The witness is that of the nearest
    /// spend which the script allows, if there is one.
    ClaimAllows(Vec<Asset>, Option<Witness>),
    /// They differ only if this is possible.
    DependsOn(Unknown),
}

impl Prover<'_> {
    /// All the claims of one script share a budget, which this starts.
    pub(crate) fn compare_all(&mut self, claims: &[Policy<Asset>]) -> Vec<Bounded<Comparison>> {
        let budget = self.solver.budget;
        budget
            .phase(QUESTION_BUDGET * 2, || claims.iter().map(|claim| self.compare(claim)).collect())
    }

    fn compare(&mut self, claim: &Policy<Asset>) -> Bounded<Comparison> {
        let (function, solver) = (self.function?, &mut self.solver);
        let claim = claim.substitute(&mut |asset| Policy::Leaf(solver.assets.variable(asset, 0)));
        let claimed = solver.function_of(&claim)?;
        let consistent = solver.assets.consistent_timelocks(&mut solver.bdds)?;
        let (assets, bdds) = (&solver.assets, &mut solver.bdds);
        let unknown = |variable: Variable| {
            if let Asset::Unknown(it) = assets.get(variable) { Some(*it) } else { None }
        };
        let surely = bdds.restrict(function, &|it| unknown(it).map(|_| false))?;
        let possibly = bdds.restrict(function, &|it| unknown(it).map(|_| true))?;
        let doubt = bdds.support(function)?.into_iter().find_map(unknown);
        let mut example_of = |allowed: Bdd, refused: Bdd| {
            let difference = bdds.without(allowed, refused)?;
            let difference = bdds.and(difference, consistent)?;
            Ok(bdds
                .solution(difference)
                .map(|all| Vec::from_iter(all.into_iter().rev().map(|it| assets.get(it).clone()))))
        };
        let (extra, missing) = (example_of(surely, claimed)?, example_of(claimed, possibly)?);
        let is_certain =
            example_of(possibly, claimed)?.is_none() && example_of(claimed, surely)?.is_none();

        if let Some(extra) = extra {
            let extra = self.minimal(surely, extra, &[])?;
            let witness = self.any_witness(&extra)?;
            return Ok(Comparison::ScriptAllows(extra, witness));
        }
        if !self.is_complete() && function != Bdd::TRUE {
            return Err(OutOfBudget);
        }
        if let Some(missing) = missing {
            let missing = self.minimal(claimed, missing, &[])?;
            let nearest = match surely {
                Bdd::FALSE => None,
                _ => self
                    .minimal(surely, self.assets().to_vec(), &missing)
                    .and_then(|it| self.any_witness(&it))
                    .ok(),
            };
            return Ok(Comparison::ClaimAllows(missing, nearest));
        }
        Ok(match doubt {
            Some(doubt) if !is_certain => Comparison::DependsOn(doubt),
            _ => Comparison::Equivalent,
        })
    }

    /// Leaves out each asset that the function can do without, except those that are `kept`.
    fn minimal(
        &self,
        function: Bdd,
        mut assets: Vec<Asset>,
        kept: &[Asset],
    ) -> Bounded<Vec<Asset>> {
        // The last are dropped first: other signers, and then the later of two timelocks.
        assets.sort_by_key(|asset| (asset.is_signature(), asset.timelock()));
        let kept: FxHashSet<_> = kept.iter().collect();
        let mut held: FxHashSet<_> = assets.iter().collect();
        for asset in assets.iter().rev().filter(|asset| !kept.contains(asset)) {
            self.solver.budget.charge(assets.len() * 2)?;
            held.remove(asset);
            if !self.is_enough(function, &held) {
                held.insert(asset);
            }
        }
        Ok(assets.iter().filter(|asset| held.contains(asset)).cloned().collect())
    }

    fn any_witness(&mut self, assets: &[Asset]) -> Bounded<Witness> {
        let assets = &assets.iter().collect();
        match (0..self.found.branches.len())
            .find(|&branch| self.ending_for(branch, assets).is_some())
        {
            Some(branch) => self.witness(branch, assets),
            // An `OP_SUCCESS` needs no inputs.
            None => Ok(Witness::default()),
        }
    }
}
