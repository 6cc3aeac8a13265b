//! The stores and budgets of one check.

use super::branches::BranchTree;
use super::facts::FactStore;
use super::origins::Origins;
use crate::flow::value::{Interval, Value, Values};
use crate::{Cancel, Diagnostic, Meter, Side, limits};

/// The budget for unrolling loops, on top of one step for each instruction.
const LOOP_STEPS: usize = 50_000;

/// What all paths of one check share.
#[derive(Debug)]
pub(crate) struct AnalysisContext {
    pub(crate) values: Values,
    pub(crate) fact_store: FactStore,
    pub(crate) branch_tree: BranchTree,
    pub(crate) origins: Origins,
    /// The budget for computing with big constants.
    pub(crate) folding: Meter,
    /// Counts the visits to instructions.
    pub(crate) visit: u32,
    /// Warnings about finished paths, each with whether its path is known to be feasible.
    pub(crate) warnings: Vec<(Diagnostic, bool)>,
    /// The inferred inputs of each stack, top first.
    pub(crate) inputs: [Vec<Value>; 2],
    pub(crate) first_input_use: Option<usize>,
    /// Counts the steps of single paths.
    pub(crate) steps: usize,
    /// Loops are unrolled until `steps` reaches this.
    pub(crate) budget: usize,
    /// Some path could not be followed to its end.
    pub(crate) is_incomplete: bool,
}

impl AnalysisContext {
    pub(crate) fn new(instructions: usize, keeps_lineage: bool, cancel: Cancel) -> Self {
        Self {
            values: Values::default(),
            fact_store: FactStore::default(),
            branch_tree: BranchTree::default(),
            origins: Origins::new(instructions, keeps_lineage),
            folding: Meter::new(limits::DEFAULT_STEPS, cancel),
            visit: 0,
            warnings: Vec::new(),
            inputs: Default::default(),
            first_input_use: None,
            steps: 0,
            budget: LOOP_STEPS + instructions,
            is_incomplete: false,
        }
    }

    pub(crate) fn has_budget(&self) -> bool {
        self.steps <= self.budget
    }

    /// The inferred input that is `index` places under the top at the start.
    pub(crate) fn input(&mut self, side: Side, index: usize) -> Value {
        let inputs = &mut self.inputs[side as usize];
        while inputs.len() <= index {
            let name =
                format!("{}{}", if side == Side::Main { "in" } else { "alt" }, inputs.len() + 1);
            inputs.push(self.values.unique_input(&name, Interval::ALL));
        }
        inputs[index]
    }
}
