//! What a piece of script does to the depths of the stacks, and doing that without following it.

use super::Path;
use super::depth::MOST_INPUTS;
use crate::directive::Side;
use crate::flow::state::{Depths, Memory, Slot, Stack, State};
use crate::flow::value::{Interval, Value};
use crate::text::quote;

/// More results than this are kept by their number alone.
const MOST_RESULTS: usize = 64;

/// Over the paths that can succeed. `None` is unknown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Effect {
    pub sides: [Option<Change>; 2],
    /// How far both stacks together rise above their start.
    pub rise: Option<Depths>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change {
    pub inputs: Depths,
    pub outputs: Depths,
    /// By how much the depth changes, if that is the same on every path.
    pub net: Option<i64>,
    /// It may also read items under its inputs.
    pub reads_deeper: bool,
    /// It may also move items under its inputs.
    pub reorders: bool,
}

impl Effect {
    pub(crate) fn of<M>(ended: &[State<M>]) -> Self {
        let side = |side: usize| {
            let mut changes = ended.iter().map(|state| Change::of(&state.stacks[side]));
            let first = changes.next()??;
            changes.try_fold(first, |all, change| Some(all.hull(change?)))
        };
        let rise = ended.iter().map(|state| state.peak.rise).reduce(Depths::hull);
        Self { sides: [side(0), side(1)], rise: rise.and_then(Depths::bounded) }
    }

    /// Whether following the script where it is used could tell no more about the depths.
    pub fn is_exact(&self) -> bool {
        self.sides.iter().all(|side| side.is_some_and(|it| it.net.is_some() && !it.reads_deeper))
    }
}

impl Change {
    pub fn exactly(inputs: usize, outputs: usize) -> Self {
        Self {
            inputs: Depths::exactly(inputs),
            outputs: Depths::exactly(outputs),
            net: Some(outputs as i64 - inputs as i64),
            reads_deeper: false,
            reorders: false,
        }
    }

    fn of(stack: &Stack) -> Option<Self> {
        if stack.was_lost {
            return None;
        }
        let depth = stack.depth().bounded()?;
        let given = stack.given.bounded().unwrap_or(Depths::exactly(stack.given.min));
        let exact = depth.exact().zip(given.exact());
        Some(Self {
            inputs: stack.without_spare(given),
            outputs: stack.without_spare(depth),
            net: exact.map(|(depth, given)| depth as i64 - given as i64),
            reads_deeper: given != stack.given,
            reorders: stack.was_reordered && stack.is_open,
        })
    }

    fn hull(self, other: Self) -> Self {
        Self {
            inputs: self.inputs.hull(other.inputs),
            outputs: self.outputs.hull(other.outputs),
            net: if self.net == other.net { self.net } else { None },
            reads_deeper: self.reads_deeper || other.reads_deeper,
            reorders: self.reorders || other.reorders,
        }
    }
}

impl<M: Memory> Path<'_, M> {
    /// Requires the inputs that every path of the named piece takes.
    pub fn need_inputs(&mut self, effect: &Effect, name: &str) {
        for (side, change) in Side::BOTH.into_iter().zip(effect.sides) {
            self.need_on(side, change.map_or(0, |it| it.inputs.min), || name.to_owned());
        }
    }

    /// Leaves the depths as the named piece would. Nothing is known of its results.
    pub fn apply(&mut self, effect: &Effect, name: &str) {
        self.need_inputs(effect, name);
        self.state.note_rise(self.at, effect.rise.unwrap_or(Depths::ANY));
        for (side, change) in Side::BOTH.into_iter().zip(effect.sides) {
            match change.and_then(|change| Some((change, change.net?))) {
                Some((change, net)) => self.change(side, change, net, name),
                None => self.lose_depth(side, usize::MAX),
            }
        }
    }

    /// Pushes a value that is fixed only when the script is built, so a branch on it proves nothing.
    pub fn push_opaque(&mut self, name: &str) {
        let value = self.world.values.blurred(Interval::ALL);
        let named = self.world.values.alias(name, value);
        self.push(named);
    }

    /// A condition that may go either way, though no fault may rest on that.
    pub fn opaque_condition(&mut self) -> Value {
        self.world.values.blurred(Interval::BOOLEAN)
    }

    /// Shows the items under these names, bottom first, if there are exactly as many.
    pub fn name_items(&mut self, side: Side, names: &[String]) {
        let (stack, values) = (&mut self.state.stacks[side as usize], &mut self.world.values);
        if stack.depth().exact() == Some(names.len()) {
            stack.reveal(stack.hidden.min, || values.blurred(Interval::ALL));
            for (slot, name) in stack.top.iter_mut().zip(names) {
                slot.value = values.alias(name, slot.value);
            }
        }
    }

    /// Deepens an open stack to `count` items with inputs that this path may never touch.
    pub(crate) fn draw_spare(&mut self, side: Side, count: usize) {
        let stack = self.stack(side);
        if let Some(depth) = stack.depth().exact().filter(|&depth| stack.is_open && depth < count) {
            stack.spare += count - depth;
            self.draw_inputs(side, count);
        }
    }

    fn change(&mut self, side: Side, change: Change, net: i64, name: &str) {
        self.draw_spare(side, change.inputs.max.min(MOST_INPUTS));
        let taken = change.inputs.max.min(self.stack(side).depth().min);
        if side == Side::Main && (change.reads_deeper || taken < change.inputs.max) {
            self.doubt_depth(format!("{} may reach deeper than it surely does", quote(name)));
        }
        if side == Side::Main && change.reorders {
            self.forget_items();
        }
        let results = usize::try_from((taken as i64).saturating_add(net)).unwrap_or(0);
        let stack = self.stack(side);
        let is_broken = stack.downward().take(taken).any(|slot| slot.value == Value::MISSING);
        stack.drop_top(taken);
        if results > MOST_RESULTS && !is_broken {
            self.forget(side);
            let stack = self.stack(side);
            stack.hidden = stack.hidden.plus(results);
            return;
        }
        for _ in 0..results.min(MOST_INPUTS) {
            let values = &mut self.world.values;
            let value = if is_broken { Value::MISSING } else { values.blurred(Interval::ALL) };
            self.stack(side).push(Slot::given(value));
        }
    }
}
