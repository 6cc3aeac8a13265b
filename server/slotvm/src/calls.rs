//! A path's call stack, and whether its return slots are intact.
//!
//! The checker follows each call into its routine. When constants do not bound a recursion, it
//! instead assumes that the call returns with its return slot on top. A separate path, the probe,
//! then checks that assumption once for the routine.

/// Heights count slots from where the path, or the probe, began.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct CallStack {
    /// Outermost first.
    frames: Vec<Frame>,
    /// `None` once paths of different depths have merged.
    height: Option<i64>,
    /// No return slot has a lower index than this.
    floor: Option<usize>,
    /// In a probe: the height of its caller's return slot.
    outer_slot: Option<i64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Frame {
    routine: usize,
    /// `None` for the probe's own.
    returns_to: Option<usize>,
    height: i64,
}

/// What a probe assumes at the routine's entry. A weaker precondition covers a stronger one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Precondition {
    pub(crate) depth: usize,
    floor: usize,
    /// How far under the routine's return slot the next one is.
    gap: i64,
}

impl Precondition {
    pub(crate) fn weakest(self, other: Self) -> Self {
        Self {
            depth: self.depth.min(other.depth),
            floor: self.floor.min(other.floor),
            gap: self.gap.min(other.gap),
        }
    }
}

impl CallStack {
    pub(crate) fn new() -> Self {
        Self { height: Some(0), ..Self::default() }
    }

    pub(crate) fn probe(routine: usize, precondition: Precondition) -> Self {
        let frames = vec![Frame { routine, returns_to: None, height: 0 }];
        Self {
            frames,
            height: Some(0),
            floor: Some(precondition.floor),
            outer_slot: Some(-precondition.gap),
        }
    }

    /// For a call that is about to be made on a stack at least this deep.
    pub(crate) fn precondition(&self, depth: usize) -> Precondition {
        let gap = self
            .frames
            .last()
            .map_or(i64::MAX, |frame| self.height.map_or(1, |height| height - frame.height));
        Precondition { depth, floor: self.floor.unwrap_or(depth.saturating_sub(1)), gap }
    }

    pub(crate) fn is_inside(&self, routine: usize) -> bool {
        self.frames.iter().rev().any(|frame| frame.routine == routine)
    }

    pub(crate) fn is_mergeable_with(&self, other: &Self) -> bool {
        (&self.frames, self.outer_slot) == (&other.frames, other.outer_slot)
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        if !self.is_mergeable_with(other) {
            self.frames.clear();
        }
        self.height = self.height.filter(|&height| other.height == Some(height));
        self.floor = self.floor.into_iter().chain(other.floor).min();
        self.outer_slot = self.outer_slot.max(other.outer_slot);
    }

    pub(crate) fn enter(&mut self, routine: usize, returns_to: usize, depth: usize) {
        // Heights only matter between frames, so with none they can start again.
        if self.height.is_none() {
            self.frames.clear();
        }
        self.floor = Some(self.precondition(depth).floor);
        let height = *self.height.get_or_insert(0);
        self.frames.push(Frame { routine, returns_to: Some(returns_to), height });
    }

    /// Where the innermost call returns to, if its slot is on top. The inner `None` ends a probe.
    pub(crate) fn leave_routine(&mut self) -> Option<Option<usize>> {
        let height = self.height?;
        let frame = self.frames.pop_if(|frame| frame.height == height)?;
        if self.frames.is_empty() && !self.is_probe() {
            self.floor = None;
        }
        Some(frame.returns_to)
    }

    /// How many slots lie on top of the innermost call's return slot.
    pub(crate) fn excess(&self) -> Option<usize> {
        usize::try_from(self.height? - self.frames.last()?.height).ok()
    }

    pub(crate) fn is_probe(&self) -> bool {
        self.outer_slot.is_some()
    }

    /// `None` for a change that is not known.
    pub(crate) fn grow(&mut self, change: Option<i64>) {
        self.height = self.height.zip(change).map(|(height, change)| height.saturating_add(change));
        let kept = self
            .height
            .map_or(0, |height| self.frames.partition_point(|frame| frame.height <= height));
        self.frames.truncate(kept);
    }

    /// Records a write to the slot this far under the top. False if it may overwrite the return
    /// slot of a call that the checker has assumed to return.
    pub(crate) fn write_below(&mut self, below: usize) -> bool {
        let Some(height) = self.height.map(|height| height.saturating_sub(below as i64)) else {
            self.frames.clear();
            return !self.is_probe();
        };
        if let Ok(index) = self.frames.binary_search_by_key(&height, |frame| frame.height) {
            self.frames.remove(index);
        }
        self.outer_slot.is_none_or(|outer| height > outer)
    }

    /// The same for a slot of which only the index is known.
    pub(crate) fn write_at(&mut self, index: usize) -> bool {
        let is_harmless = self.floor.is_none_or(|floor| index < floor);
        if !is_harmless {
            self.frames.clear();
        }
        is_harmless || !self.is_probe()
    }
}
