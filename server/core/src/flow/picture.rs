//! The top of the stack around each instruction, kept small and turned into text only on demand.

use smallvec::SmallVec;

use super::interval::Interval;
use super::stack::{Depths, Stack};
use super::value::{Form, Logic, Value, Values};
use crate::Int;

/// A picture holds this many of the top items, so memory stays linear however deep the stack is.
const ITEMS: usize = 16;
/// Stacks of this many different depths are shown side by side; more become one depth range.
const VARIANTS: usize = 3;

#[derive(Clone, Copy, Debug)]
pub enum Moment {
    Before,
    After,
}

#[derive(Debug, Default)]
pub struct Pictures {
    pub(super) values: Values,
    /// For each instruction, its pictures before and after, as ranges of `variants`.
    around: Vec<[Stored; 2]>,
    variants: Vec<(Depths, Stored)>,
    items: Vec<Value>,
}

/// One of the stacks that can be there at some point.
#[derive(Debug)]
pub struct ShownStack<'a> {
    pub depth: Depths,
    /// The top items, bottom first. There may be fewer than `depth`.
    pub items: Vec<Shown<'a>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Shown<'a> {
    values: &'a Values,
    value: Value,
}

#[derive(Clone, Copy, Debug, Default)]
struct Stored {
    start: u32,
    length: u32,
}

/// Its items are top first.
#[derive(Clone, Debug, PartialEq)]
struct Variant {
    depth: Depths,
    items: SmallVec<[Value; ITEMS]>,
}

type Picture = SmallVec<[Variant; 1]>;

impl Pictures {
    /// Shallowest first. Empty where no path reaches the instruction.
    pub fn stacks(&self, at: usize, moment: Moment) -> Vec<ShownStack<'_>> {
        let show = |variant: Variant| ShownStack {
            depth: variant.depth,
            items: variant
                .items
                .iter()
                .rev()
                .map(|&value| Shown { values: &self.values, value })
                .collect(),
        };
        self.load(at, moment).into_iter().map(show).collect()
    }

    pub(super) fn for_instructions(count: usize) -> Self {
        Self { around: vec![Default::default(); count], ..Self::default() }
    }

    /// Adds these stacks to what can be there at the instruction.
    pub(super) fn record<'a>(
        &mut self,
        at: usize,
        moment: Moment,
        stacks: impl Iterator<Item = &'a Stack>,
        values: &mut Values,
    ) {
        if at >= self.around.len() {
            return;
        }
        let earlier = self.load(at, moment);
        let mut picture = earlier.clone();
        for stack in stacks {
            let items = stack.downward().take(ITEMS).map(|slot| slot.value).collect();
            add(&mut picture, Variant { depth: stack.depth(), items }, values);
        }
        if picture == earlier {
            return;
        }
        let follows =
            at.checked_sub(1).filter(|&previous| self.load(previous, Moment::After) == picture);
        self.around[at][moment as usize] = match follows {
            Some(previous) => self.around[previous][Moment::After as usize],
            None => self.store(&picture),
        };
    }

    fn load(&self, at: usize, moment: Moment) -> Picture {
        let stored = self.around.get(at).map_or_else(Stored::default, |pair| pair[moment as usize]);
        let load = |&(depth, items): &(Depths, Stored)| Variant {
            depth,
            items: items.of(&self.items).into(),
        };
        stored.of(&self.variants).iter().map(load).collect()
    }

    fn store(&mut self, picture: &Picture) -> Stored {
        let stored = Stored { start: self.variants.len() as u32, length: picture.len() as u32 };
        for variant in picture {
            self.variants.push((
                variant.depth,
                Stored { start: self.items.len() as u32, length: variant.items.len() as u32 },
            ));
            self.items.extend_from_slice(&variant.items);
        }
        stored
    }
}

impl Shown<'_> {
    /// As an expression of at most `limit` characters.
    pub fn text(&self, limit: usize) -> String {
        self.values.show(self.value, limit)
    }

    pub fn as_number(&self) -> Option<&Int> {
        self.values.as_number(self.value)
    }
}

impl Stored {
    fn of<T>(self, store: &[T]) -> &[T] {
        &store[self.start as usize..][..self.length as usize]
    }
}

impl Variant {
    fn absorb(&mut self, other: &Self, values: &mut Values) {
        self.depth = self.depth.hull(other.depth);
        self.items.truncate(other.items.len());
        for (ours, &theirs) in self.items.iter_mut().zip(&other.items) {
            *ours = blend(*ours, theirs, values);
        }
    }
}

fn add(picture: &mut Picture, variant: Variant, values: &mut Values) {
    if let Some(same_depth) =
        picture.iter_mut().find(|kept| kept.depth.hull(variant.depth) == kept.depth)
    {
        same_depth.absorb(&variant, values);
    } else if picture.len() < VARIANTS {
        picture.insert(picture.partition_point(|kept| kept.depth.min < variant.depth.min), variant);
    } else {
        let mut all = variant;
        picture.drain(..).for_each(|kept| all.absorb(&kept, values));
        picture.push(all);
    }
}

/// One item for two: the same, `a|b`, or `?` past two possibilities.
fn blend(ours: Value, theirs: Value, values: &mut Values) -> Value {
    match values.node(ours).form {
        _ if ours == theirs => ours,
        Form::Either(a, b) if a == theirs || b == theirs => ours,
        Form::Either(..) | Form::Unknown => Value::VARIES,
        _ => values.intern(Form::Either(ours, theirs), Interval::ALL, Logic::Opaque),
    }
}
