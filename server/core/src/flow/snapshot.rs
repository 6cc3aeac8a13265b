//! The top of the stacks around each instruction, kept small and turned into text only on demand.

use smallvec::SmallVec;

use crate::flow::state::{Depths, Stack, World};
use crate::flow::value::{Form, Interval, Logic, Value, Values};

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
    values: Values,
    /// The inferred inputs of each stack that every successful path takes, top first.
    sure_inputs: [Vec<Value>; 2],
    /// For each instruction, its pictures before and after, as ranges of `tops`.
    around: Vec<[Stored; 2]>,
    /// Pairs of a main and an alt stack.
    tops: Vec<(Extent, Stored)>,
    items: Vec<Value>,
}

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

#[derive(Clone, Copy, Debug, PartialEq)]
struct Extent {
    depth: Depths,
    /// How many inferred inputs are counted in `depth`, where more may still be found.
    drawn: Option<u32>,
}

#[derive(Clone, Debug, PartialEq)]
struct Top {
    extent: Extent,
    /// Top first.
    items: SmallVec<[Value; ITEMS]>,
}

type Picture = SmallVec<[[Top; 2]; 1]>;

impl Pictures {
    /// Each main and alt stack that can be there, shallowest first. Empty where no path gets.
    pub fn stacks(&self, at: usize, moment: Moment) -> Vec<[ShownStack<'_>; 2]> {
        self.load(at, moment)
            .into_iter()
            .map(|[main, alt]| [self.show(main, 0), self.show(alt, 1)])
            .collect()
    }

    /// Gives an inferred input a name that tells its use.
    pub fn rename(&mut self, input: Value, name: &str) {
        self.values.rename(input, name);
    }

    pub(crate) fn for_instructions(count: usize) -> Self {
        let (tops, items) = (Vec::with_capacity(count * 2), Vec::with_capacity(count * 4));
        Self { around: vec![Default::default(); count], tops, items, ..Self::default() }
    }

    pub(crate) fn finish(&mut self, world: &mut World, surely_given: [usize; 2]) {
        self.values = std::mem::take(&mut world.values);
        self.sure_inputs = [0, 1]
            .map(|side| world.inputs[side].iter().take(surely_given[side]).copied().collect());
    }

    /// For paths that come straight from the instruction before. False if others have been here.
    pub(crate) fn follow_on(&mut self, at: usize) -> bool {
        let Some([[_, after], [before, _]]) = self.around.get_mut(at - 1..=at) else {
            return false;
        };
        let is_first = before.length == 0;
        if is_first {
            *before = *after;
        }
        is_first
    }

    /// The quick form of `record`, for one path where none has been. False if one has.
    pub(crate) fn record_first(&mut self, at: usize, moment: Moment, stacks: &[Stack; 2]) -> bool {
        let Some(stored) = self
            .around
            .get_mut(at)
            .map(|pair| &mut pair[moment as usize])
            .filter(|it| it.length == 0)
        else {
            return false;
        };
        *stored = Stored { start: self.tops.len() as u32, length: 2 };
        for stack in stacks {
            let (start, length) = (self.items.len() as u32, stack.known().min(ITEMS));
            match stack.top.len().checked_sub(length) {
                Some(first) => {
                    self.items.extend(stack.top[first..].iter().rev().map(|slot| slot.value))
                }
                None => self.items.extend(stack.downward().take(ITEMS).map(|slot| slot.value)),
            }
            self.tops.push((Extent::of(stack), Stored { start, length: length as u32 }));
        }
        true
    }

    /// Adds these stacks to what can be there at the instruction.
    pub(crate) fn record<'a>(
        &mut self,
        at: usize,
        moment: Moment,
        stacks: impl Iterator<Item = &'a [Stack; 2]>,
        values: &mut Values,
    ) {
        if at >= self.around.len() {
            return;
        }
        let earlier = self.load(at, moment);
        let mut picture = earlier.clone();
        for pair in stacks {
            add(&mut picture, pair.each_ref().map(Top::of), values);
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

    /// Inputs that are found only further on were on the stack all along.
    fn show(&self, Top { extent, mut items }: Top, side: usize) -> ShownStack<'_> {
        let later = extent
            .drawn
            .and_then(|drawn| self.sure_inputs[side].get(drawn as usize..))
            .unwrap_or_default();
        if extent.depth.exact() == Some(items.len()) {
            items.extend(later.iter().copied().take(ITEMS - items.len()));
        }
        let items =
            items.iter().rev().map(|&value| Shown { values: &self.values, value }).collect();
        ShownStack { depth: extent.depth.plus(later.len()), items }
    }

    fn load(&self, at: usize, moment: Moment) -> Picture {
        let stored = self.around.get(at).map_or_else(Stored::default, |pair| pair[moment as usize]);
        let load =
            |(extent, items): (Extent, Stored)| Top { extent, items: items.of(&self.items).into() };
        stored.of(&self.tops).as_chunks().0.iter().map(|pair| pair.map(load)).collect()
    }

    fn store(&mut self, picture: &Picture) -> Stored {
        let stored = Stored { start: self.tops.len() as u32, length: picture.len() as u32 * 2 };
        for top in picture.iter().flatten() {
            self.tops.push((
                top.extent,
                Stored { start: self.items.len() as u32, length: top.items.len() as u32 },
            ));
            self.items.extend_from_slice(&top.items);
        }
        stored
    }
}

impl Shown<'_> {
    /// As an expression of at most `limit` characters.
    pub fn text(&self, limit: usize) -> String {
        self.values.show_item(self.value, limit)
    }
}

impl Stored {
    fn of<T>(self, store: &[T]) -> &[T] {
        &store[self.start as usize..][..self.length as usize]
    }
}

impl Extent {
    fn of(stack: &Stack) -> Self {
        let drawn =
            if stack.is_open { stack.given.exact().map(|drawn| drawn as u32) } else { None };
        Self { depth: stack.depth(), drawn }
    }
}

impl Top {
    fn of(stack: &Stack) -> Self {
        Self {
            extent: Extent::of(stack),
            items: stack.downward().take(ITEMS).map(|slot| slot.value).collect(),
        }
    }

    fn covers(&self, other: &Self) -> bool {
        let Extent { depth, drawn } = self.extent;
        depth.hull(other.extent.depth) == depth && (drawn.is_none() || drawn == other.extent.drawn)
    }

    fn absorb(&mut self, other: &Self, values: &mut Values) {
        self.extent.depth = self.extent.depth.hull(other.extent.depth);
        self.extent.drawn = self.extent.drawn.filter(|&drawn| other.extent.drawn == Some(drawn));
        self.items.truncate(other.items.len());
        for (ours, &theirs) in self.items.iter_mut().zip(&other.items) {
            *ours = blend(*ours, theirs, values);
        }
    }
}

fn add(picture: &mut Picture, mut pair: [Top; 2], values: &mut Values) {
    let mut absorb = |kept: &mut [Top; 2], other: &[Top; 2]| {
        kept.iter_mut().zip(other).for_each(|(kept, other)| kept.absorb(other, values))
    };
    if let Some(same_depth) =
        picture.iter_mut().find(|kept| kept[0].covers(&pair[0]) && kept[1].covers(&pair[1]))
    {
        absorb(same_depth, &pair);
    } else if picture.len() < VARIANTS {
        picture.insert(
            picture.partition_point(|kept| kept[0].extent.depth.min < pair[0].extent.depth.min),
            pair,
        );
    } else {
        picture.drain(..).for_each(|kept| absorb(&mut pair, &kept));
        picture.push(pair);
    }
}

/// One item for two: the same, `a|b`, or `?` past two possibilities.
fn blend(ours: Value, theirs: Value, values: &mut Values) -> Value {
    match values.node(ours).form {
        _ if ours == theirs => ours,
        // An author's name holds on every path.
        Form::Alias(name, _) if matches!(values.node(theirs).form, Form::Alias(other, _) if other == name) => {
            ours
        }
        Form::Either(a, b) if a == theirs || b == theirs => ours,
        Form::Either(..) | Form::Unknown => Value::VARIES,
        _ => {
            let either = values.intern(Form::Either(ours, theirs), Interval::ALL, Logic::Opaque);
            values.share_unit(either, ours, theirs);
            either
        }
    }
}
