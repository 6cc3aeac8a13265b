//! Keeps the number of paths at one instruction within a bound, losing as little as it can.

use crate::directive::Side;
use crate::flow::path::Path;
use crate::flow::state::{Memory, Peak, Slot, Stack, State, World};

/// Merges the two sides of a branch that made no difference. Nothing is lost.
pub(super) fn rejoin<M: Memory>(states: &mut Vec<State<M>>, world: &World) {
    let mut index = 1;
    while index < states.len() {
        match (0..index).find(|&earlier| are_twins(&states[earlier], &states[index], world)) {
            Some(earlier) => {
                let mut twin = states.remove(index);
                if let Some(choice) = world.trails.last(twin.trail) {
                    (twin.trail, twin.known, twin.doubtful) =
                        (choice.earlier, choice.known_before, choice.doubtful_before);
                }
                // The joined path may now be the twin of another.
                merge_peaks(&mut twin.peak, states.remove(earlier).peak);
                states.push(twin);
                index = (index - 1).max(1);
            }
            None => index += 1,
        }
    }
}

/// Among paths that have changed the depths alike, lets each have as many inputs as any has.
pub(super) fn even_inputs<M: Memory>(states: &mut [State<M>], world: &mut World) {
    let exact = |stack: &Stack| stack.depth().exact().zip(stack.given.exact());
    let net = |state: &State<M>| {
        state
            .stacks
            .each_ref()
            .map(|stack| exact(stack).map(|(depth, given)| depth.wrapping_sub(given)))
    };
    let nets: Vec<_> = states.iter().map(net).collect();
    for side in Side::BOTH {
        let depths: Vec<_> =
            states.iter().map(|state| state.stacks[side as usize].depth().min).collect();
        for (state, own) in
            states.iter_mut().zip(&nets).filter(|(_, own)| own[side as usize].is_some())
        {
            let alike = depths.iter().zip(&nets).filter(|(_, other)| *other == own);
            Path::new(0, state, world)
                .draw_spare(side, alike.map(|(depth, _)| *depth).max().unwrap_or(0));
        }
    }
}

/// Merges paths of the same shape, and then, if there are still more than `bound`, of any shape.
pub(super) fn shrink<M: Memory>(states: &mut Vec<State<M>>, bound: usize, world: &mut World) {
    let same_shape = |a: &State<M>, b: &State<M>| {
        a.alternative == b.alternative
            && a.stacks.iter().zip(&b.stacks).all(|(a, b)| a.has_shape_of(b))
            && a.memory.is_like(&b.memory)
    };
    merge_where(states, same_shape, world);
    if states.len() > bound.max(FEWEST_SHAPES) {
        // The shallowest path stays exact, as it is the first to lack an item.
        states.sort_by_key(|state| state.stacks.each_ref().map(|stack| stack.depth().min));
        let mut deeper = states.split_off(1);
        merge_where(&mut deeper, |_, _| true, world);
        states.append(&mut deeper);
    }
}

/// However large the script, this many shapes stay apart.
const FEWEST_SHAPES: usize = 8;

fn are_twins<M: Memory>(a: &State<M>, b: &State<M>, world: &World) -> bool {
    let (Some(ours), Some(theirs)) = (world.trails.last(a.trail), world.trails.last(b.trail))
    else {
        return false;
    };
    (ours.earlier, ours.at, ours.known_before) == (theirs.earlier, theirs.at, theirs.known_before)
        && ours.truth != theirs.truth
        && (a.known, b.known) == (ours.known_after, theirs.known_after)
        && a.memory == b.memory
        && a.stacks.iter().zip(&b.stacks).all(|(a, b)| a.is_same_as(b))
}

fn merge_where<M: Memory>(
    states: &mut Vec<State<M>>,
    belongs: impl Fn(&State<M>, &State<M>) -> bool,
    world: &mut World,
) {
    for state in std::mem::take(states) {
        match states.iter_mut().find(|kept| belongs(kept, &state)) {
            Some(kept) => absorb(kept, state, world),
            None => states.push(state),
        }
    }
}

fn absorb<M: Memory>(kept: &mut State<M>, mut other: State<M>, world: &mut World) {
    let mut alike = kept.memory.is_like(&other.memory);
    for (kept, other) in kept.stacks.iter_mut().zip(&mut other.stacks) {
        alike &= kept.depth() == other.depth();
        merge_stacks(kept, other, world);
    }
    merge_peaks(&mut kept.peak, other.peak);
    kept.memory.merge(&other.memory, &mut world.values);
    kept.known = world.facts.common(kept.known, other.known, &mut world.values);
    kept.trail = world.trails.parting(kept.trail, other.trail).0;
    kept.route = None;
    kept.doubtful = !alike || (kept.doubtful && other.doubtful);
}

fn merge_peaks(kept: &mut Peak, other: Peak) {
    *kept = Peak {
        rise: kept.rise.hull(other.rise),
        at: if other.rise.min < kept.rise.min { other.at } else { kept.at },
    };
}

/// Leaves both stacks with the same number of known items.
pub(super) fn align(kept: &mut Stack, other: &mut Stack, world: &mut World) {
    // Of stacks that differ in depth, little lines up: comparing more would only cost time.
    const ALIGNED_AT_MOST: usize = 32;
    let most = if kept.depth() == other.depth() { usize::MAX } else { ALIGNED_AT_MOST };
    let shared = kept.known().min(other.known()).min(most);
    for stack in [kept, other] {
        stack
            .conceal_below(shared)
            .into_iter()
            .for_each(|slot| world.origins.mark_used(slot.origin));
    }
}

fn merge_stacks(kept: &mut Stack, other: &mut Stack, world: &mut World) {
    align(kept, other, world);
    kept.hidden = kept.hidden.hull(other.hidden);
    kept.given = kept.given.hull(other.given);
    kept.is_open &= other.is_open;
    kept.spare = kept.spare.max(other.spare);
    kept.was_reordered |= other.was_reordered;
    kept.was_lost |= other.was_lost;
    kept.anchor = kept.anchor.filter(|&anchor| other.anchor == Some(anchor));
    kept.is_vague_for_a_reason |= other.is_vague_for_a_reason;
    kept.join_items(other, |a, b| Slot {
        value: world.values.either(a.value, b.value),
        origin: world.origins.merge(a.origin, b.origin),
    });
}
