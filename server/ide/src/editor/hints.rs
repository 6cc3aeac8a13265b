//! The stack at the end of each line.

use stacklens_core::flow::{Moment, StackSnapshot};
use stacklens_core::{DepthRange, Span};

use crate::check::Checked;
use crate::document::Document;
use crate::render::stack_text;

pub const DEFAULT_HINT_WIDTH: usize = 60;

#[derive(Debug, PartialEq, Eq)]
pub struct Hint {
    pub offset: usize,
    pub label: String,
}

/// One hint for each line in `range` on which a reachable instruction ends.
pub fn hints(document: &Document, checked: &Checked, range: Span, width: usize) -> Vec<Hint> {
    let (source, spans) = (&document.source, &document.syntax().spans);
    let ending_by = |offset: usize| spans.partition_point(|span| span.end() <= offset);
    let mut hints = Vec::new();
    let mut next = ending_by(source.line_span(range.start()).start());
    while let Some(line) = spans
        .get(next)
        .map(|span| source.line_span(span.end()))
        .filter(|line| line.start() <= range.end())
    {
        let after_line = ending_by(line.end()).max(next + 1);
        let own: Option<Vec<_>> =
            (next..after_line).map(|at| document.script.labels(at, depths(checked, at))).collect();
        if let Some(labels) = own {
            hints
                .extend(labels.into_iter().flatten().map(|(offset, label)| Hint { offset, label }));
        } else if let Some(stacks) = shown(document, checked, after_line - 1) {
            hints
                .push(Hint { offset: line.end(), label: stack_text::alternatives(&stacks, width) });
        }
        next = after_line;
    }
    hints
}

/// In a file of another language much is unknown, and hints pause there instead of saying so.
fn shown<'a>(
    document: &Document,
    checked: &'a Checked,
    at: usize,
) -> Option<Vec<[StackSnapshot<'a>; 2]>> {
    let mut stacks = checked.stacks(at, Moment::After);
    if document.script.host().is_some() {
        for [main, alt] in &mut stacks {
            main.depth.bounded()?;
            if alt.depth == DepthRange::ANY {
                alt.depth = DepthRange::default();
            }
        }
    }
    (!stacks.is_empty()).then_some(stacks)
}

fn depths(checked: &Checked, at: usize) -> [Option<DepthRange>; 2] {
    [Moment::Before, Moment::After].map(|moment| {
        checked.stacks(at, moment).iter().map(|[main, _]| main.depth).reduce(DepthRange::hull)
    })
}
