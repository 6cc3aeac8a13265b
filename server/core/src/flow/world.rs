//! The stores and budgets of one check.

use super::Options;
use super::facts::Facts;
use super::interval::Interval;
use super::origins::Origins;
use super::state::Trails;
use super::value::{Value, Values};
use crate::directive::Side;
use crate::{Diagnostic, Meter, limits};

/// The steps for following loops exactly, beyond one for each instruction.
const LOOP_STEPS: usize = 50_000;

/// What all paths of one check share.
#[derive(Debug)]
pub(super) struct World {
    pub(super) values: Values,
    pub(super) facts: Facts,
    pub(super) trails: Trails,
    pub(super) origins: Origins,
    /// The budget for computing with big constants.
    pub(super) folding: Meter,
    /// Counts the visits to instructions.
    pub(super) visit: u32,
    /// Warnings about finished paths, each with whether its path is beyond doubt.
    pub(super) warnings: Vec<(Diagnostic, bool)>,
    /// The inferred inputs of each stack, top first.
    pub(super) inputs: [Vec<Value>; 2],
    pub(super) first_reach: Option<usize>,
    /// Counts the steps of single paths.
    pub(super) steps: usize,
    /// Up to this many steps, loops are followed turn by turn.
    pub(super) budget: usize,
    /// Some path could not be followed to its end.
    pub(super) is_incomplete: bool,
}

impl World {
    pub(super) fn new(instructions: usize, options: &Options) -> Self {
        Self {
            values: Values::default(),
            facts: Facts::default(),
            trails: Trails::default(),
            origins: Origins::new(instructions, options.lineage),
            folding: Meter::new(limits::DEFAULT_STEPS, options.cancel.clone()),
            visit: 0,
            warnings: Vec::new(),
            inputs: Default::default(),
            first_reach: None,
            steps: 0,
            budget: LOOP_STEPS + instructions,
            is_incomplete: false,
        }
    }

    pub(super) fn has_budget(&self) -> bool {
        self.steps <= self.budget
    }

    /// The inferred input that is `index` places under the top at the start.
    pub(super) fn input(&mut self, side: Side, index: usize) -> Value {
        let inputs = &mut self.inputs[side as usize];
        while inputs.len() <= index {
            let name =
                format!("{}{}", if side == Side::Main { "in" } else { "alt" }, inputs.len() + 1);
            inputs.push(self.values.unique_input(&name, Interval::ALL));
        }
        inputs[index]
    }
}
