//! Reaching into a stack: proving that it is deep enough, or finding what its inputs must be.

use super::Path;
use crate::directive::Side;
use crate::flow::state::{Depths, Memory, Slot, Trouble};
use crate::flow::value::{Interval, Value};
use crate::text::quote;
use crate::{Code, Fault, Lack};

/// To go on after an underflow, the checker makes up at most this many items.
const MOST_MADE_UP: usize = 64;
/// No spend can supply more items than this.
pub(crate) const MOST_INPUTS: usize = 1_000;

impl<M: Memory> Path<'_, M> {
    /// Requires `count` items for the named instruction, and makes up any that are lacking.
    pub fn need(&mut self, count: usize, name: impl FnOnce() -> String) {
        self.need_on(Side::Main, count, name);
    }

    pub fn need_on(&mut self, side: Side, count: usize, name: impl FnOnce() -> String) {
        let stack = self.stack(side);
        if stack.spare > 0 {
            stack.spare = stack.spare.min(stack.depth().max.saturating_sub(count));
        }
        if count <= stack.known() {
            return;
        }
        if self.stack(side).is_open && count <= MOST_INPUTS {
            return self.draw_inputs(side, count);
        }
        self.require_on(side, count, name);
        let stack = self.stack(side);
        let (depth, lacking) = (stack.depth(), count - stack.known());
        if lacking > MOST_MADE_UP && depth.min >= count {
            // They are there, and too many to be worth knowing one by one.
        } else if lacking > MOST_MADE_UP {
            // Only the depth matters to an instruction that reaches this far.
            self.forget(side);
            self.stack(side).hidden =
                Depths { min: depth.min.max(count), max: depth.max.max(count) };
        } else {
            let values = &mut self.world.values;
            let make =
                || if depth.max < count { Value::MISSING } else { values.blurred(Interval::ALL) };
            self.state.stacks[side as usize].reveal(lacking, make);
        }
    }

    /// Like `need`, but for an instruction that takes nothing, so nothing is made up.
    pub fn require(&mut self, count: usize, name: impl FnOnce() -> String) {
        self.require_on(Side::Main, count, name);
    }

    fn require_on(&mut self, side: Side, count: usize, name: impl FnOnce() -> String) {
        self.narrow_by_anchor(side);
        let stack = self.stack(side);
        let (depth, taker, vagueness) =
            (stack.depth(), stack.last_taker.map(|at| at as usize), stack.vagueness);
        let is_news = if depth.max < count {
            !stack.downward().take(MOST_MADE_UP).any(|slot| slot.value == Value::MISSING)
        } else {
            depth.min < count && !std::mem::replace(&mut stack.is_vague_for_a_reason, true)
        };
        if is_news {
            self.report(Trouble::Lacks {
                lack: Lack { name: name(), side, needed: count, found: depth },
                taker,
                vagueness,
            });
        }
    }

    /// The number of items, if it is known. Otherwise a value that stays tied to it, so that a test
    /// of that value proves something about the stack.
    pub fn measure(&mut self, side: Side) -> Result<usize, Value> {
        self.narrow_by_anchor(side);
        let stack = self.stack(side);
        let sure = stack.without_spare(stack.depth());
        let depth = Depths { max: if stack.is_open { usize::MAX } else { sure.max }, ..sure };
        depth.exact().ok_or_else(|| {
            let value = self
                .world
                .values
                .unique_input(if side == Side::Main { "depth" } else { "altdepth" }, depth.into());
            self.stack(side).anchor = Some((value, 0));
            value
        })
    }

    /// Copies or moves to the top the item that is `index` places under it. `index` is not negative,
    /// unless it is counted back from a measured depth and the stack is too shallow for that.
    pub fn bring_up(&mut self, index: Value, moves: bool, name: impl Fn() -> String) {
        let range = self.range(index);
        let least = usize::try_from(range.low()).unwrap_or(0);
        let from_bottom = self.stack(Side::Main).anchor.and_then(|(depth, change)| {
            usize::try_from(
                change.checked_sub(self.world.values.offset_from(index, depth)?)?.checked_sub(1)?,
            )
            .ok()
        });
        self.need(from_bottom.unwrap_or(least).saturating_add(1), &name);
        if range.single().is_some() {
            return self.bring_up_at(least, moves);
        }
        let is_inside = range.is_non_negative()
            && usize::try_from(range.high()).is_ok_and(|most| most < self.depth().min);
        if from_bottom.is_none() && !is_inside && index != Value::MISSING {
            self.doubt_depth(format!(
                "{} reaches as deep as {} says",
                quote(&name()),
                quote(&self.describe(index))
            ));
        }
        self.bring_up_unknown(moves);
    }

    pub fn bring_up_at(&mut self, below: usize, moves: bool) {
        match self.stack(Side::Main).get(below) {
            Some(_) if moves => self.relocate(below, 0),
            Some(Slot { value, .. }) => {
                self.copies(below);
                self.push(value);
            }
            None => self.bring_up_unknown(moves),
        }
    }

    pub fn bring_up_unknown(&mut self, moves: bool) {
        if moves {
            self.forget_items();
        } else {
            let item = self.world.values.blurred(Interval::ALL);
            self.push(item);
        }
    }

    /// The instruction may reach deeper than can be proved safe.
    pub fn doubt_depth(&mut self, cause: String) {
        let stack = self.stack(Side::Main);
        if stack.is_open {
            stack.given.max = usize::MAX;
        }
        if !std::mem::replace(&mut stack.was_doubted, true) && !stack.is_vague_for_a_reason {
            self.remark(Fault::new(
                Code::UnknownDepth,
                format!("cannot prove that the stack is deep enough: {cause}"),
            ));
        }
    }

    pub(crate) fn draw_inputs(&mut self, side: Side, count: usize) {
        let (stack, world) = (&mut self.state.stacks[side as usize], &mut *self.world);
        let (depth, lacking) = (stack.depth(), count - stack.known());
        if depth.min < count && !stack.is_vague_for_a_reason {
            world.first_reach = world.first_reach.into_iter().chain([self.at]).min();
        }
        let is_in_order = stack.hidden.max == 0 && !stack.was_reordered;
        let next = if is_in_order { stack.given.exact() } else { None };
        let mut indices = (0..lacking).rev().map(|offset| Some(next? + offset));
        stack.reveal(lacking, || match indices.next().flatten() {
            Some(index) => world.input(side, index),
            None => world.values.blurred(Interval::ALL),
        });
        stack.given.min = stack.given.min.saturating_add(count.saturating_sub(depth.max));
        stack.given.max = stack.given.max.saturating_add(count.saturating_sub(depth.min));
    }

    /// Applies what branches have found out about a measured depth.
    pub(crate) fn narrow_by_anchor(&mut self, side: Side) {
        let Some((measured, change)) = self.stack(side).anchor else { return };
        let depths = Depths::from(self.range(measured).plus(Interval::exactly(change)));
        let stack = self.stack(side);
        if !stack.is_open {
            let hidden = depths.minus(stack.known());
            stack.hidden.min = hidden.min.clamp(stack.hidden.min, stack.hidden.max);
            stack.hidden.max = hidden.max.clamp(stack.hidden.min, stack.hidden.max);
        }
    }
}
