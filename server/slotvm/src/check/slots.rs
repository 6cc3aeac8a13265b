//! Reading and writing the checker's slots, and changing their number.

use stacklens_core::flow::{BytesKind, Interval, Next, Value, Values};
use stacklens_core::limits;
use stacklens_core::{DepthRange, Side};

use super::Path;
use crate::opcodes::{Flag, Row};
use crate::program::Reference;
use crate::run::MAX_SLOTS;
use crate::slot;

pub(super) fn constant(values: &mut Values, bytes: Option<&[u8]>) -> Value {
    match bytes {
        Some(bytes) => values.bytes(bytes, |bytes| {
            (BytesKind::Unknown, Interval::exactly(slot::is_true(bytes).into()))
        }),
        None => values.input("null", Interval::exactly(0)),
    }
}

/// Applies `view` to a constant's bytes. Null has none.
pub(super) fn view_constant<T>(
    value: Value,
    path: &mut Path<'_>,
    view: impl FnOnce(&[u8]) -> T,
) -> Option<T> {
    let is_null = value == constant(path.values(), None);
    if is_null { Some(&[][..]) } else { path.values().as_bytes(value) }.map(view)
}

pub(super) fn uint(reference: Reference, path: &mut Path<'_>) -> Option<usize> {
    let (value, overflows) = view_constant(read(reference, path), path, slot::uint).unzip();
    path.memory().flags[Flag::Carry as usize] = overflows;
    value
}

/// How far under the top the slot may be.
pub(super) fn below(reference: Reference, path: &Path<'_>) -> Option<DepthRange> {
    let needs = reference.needs().ok().filter(|&needs| needs <= path.depth().max)?;
    Some(if reference.is_relative {
        DepthRange::exactly(needs - 1)
    } else {
        path.depth().minus(needs)
    })
}

pub(super) fn read(reference: Reference, path: &mut Path<'_>) -> Value {
    path.read(offset_from_top(reference, path))
}

/// How far under the top the slot is, or `usize::MAX` if that is not known.
pub(super) fn offset_from_top(reference: Reference, path: &Path<'_>) -> usize {
    below(reference, path).and_then(DepthRange::exact).unwrap_or(usize::MAX)
}

pub(super) fn write(reference: Reference, value: Value, path: &mut Path<'_>) {
    let Some(below) = below(reference, path) else { return };
    let is_safe = match below.exact() {
        Some(below) => {
            path.write(below, value);
            path.memory().calls.write_below(below)
        }
        None => {
            path.clobber(below);
            path.memory().calls.write_at(reference.number as usize)
        }
    };
    if !is_safe {
        path.give_up(format!("`{reference}` may be the return slot of an outer call"));
    }
}

pub(super) fn grow(count: Option<usize>, path: &mut Path<'_>) -> Next {
    if count.is_some_and(|count| path.depth().min.saturating_add(count) > MAX_SLOTS) {
        path.fail(limits::stacks_exceeded());
        path.lose_depth(Side::Main, usize::MAX);
        return Next::Continue;
    }
    let null = constant(path.values(), None);
    path.add_items(count.map_or(DepthRange::ANY, DepthRange::exactly), null);
    path.memory().calls.grow(count.map(|count| count as i64));
    Next::Continue
}

pub(super) fn shrink(count: Option<usize>, row: &Row, path: &mut Path<'_>) -> Next {
    match count {
        Some(count) => {
            path.require(count, || row.opcode.name.to_owned());
            path.drop_items(count);
        }
        None => {
            path.report_unknown_depth(
                "`popm` removes a number of slots that is not known".to_owned(),
            );
            path.lose_depth(Side::Main, 0);
        }
    }
    path.memory().calls.grow(count.map(|count| -(count as i64)));
    Next::Continue
}
