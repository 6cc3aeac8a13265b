//! Stacks as one line of text, bottom first.

use stacklens_core::DepthRange;
use stacklens_core::flow::StackSnapshot;
use stacklens_core::text::thousands;
use stacklens_language::StackTop;

/// What `… 12 more, ` takes.
const ELLIPSIS_WIDTH: usize = 11;
const MIN_ITEM_WIDTH: usize = 16;

/// The stacks that can be there at one point, such as `[] or [$in]`, in about `width` characters.
pub(crate) fn alternatives(pairs: &[[StackSnapshot<'_>; 2]], width: usize) -> String {
    let share = width / pairs.len().max(1);
    let pair = |[main, alt]: &[StackSnapshot<'_>; 2]| match alt.depth.max {
        0 => fitted(main, share),
        _ => format!("{} alt {}", fitted(main, share), fitted(alt, share / 2)),
    };
    let mut texts: Vec<_> = pairs.iter().map(pair).collect();
    texts.dedup();
    texts.join(" or ")
}

pub fn concrete(top: &StackTop) -> String {
    bracketed(DepthRange::exactly(top.depth), &top.items)
}

/// The alt stack is shown only when it holds something.
pub(crate) fn concrete_pair([main, alt]: &[StackTop; 2]) -> String {
    if alt.depth == 0 {
        concrete(main)
    } else {
        format!("{} alt {}", concrete(main), concrete(alt))
    }
}

/// Items give up their inner parts first; then the lower ones are left out.
fn fitted(stack: &StackSnapshot<'_>, width: usize) -> String {
    // From the top, and no further than the first item that surely does not fit.
    let texts = |limit: usize| {
        let mut used = 0;
        let fitting = stack.items.iter().rev().map_while(|item| {
            let text = (used <= width).then(|| item.text(limit.max(MIN_ITEM_WIDTH)))?;
            used += text.chars().count() + 2;
            Some(text)
        });
        Vec::from_iter(fitting).into_iter().rev().collect::<Vec<_>>()
    };
    let count = stack.items.len();
    let length =
        |items: &[String]| items.iter().map(|item| item.chars().count() + 2).sum::<usize>();
    let mut items = texts(width.saturating_sub(2));
    if length(&items) > width {
        items = texts(width * 2 / 3);
    }
    if length(&items) > width && count <= 3 {
        items = texts((width / count).saturating_sub(2));
    }
    let mut kept = &items[..];
    while kept.len() > 1
        && length(kept) + if kept.len() < count { ELLIPSIS_WIDTH } else { 0 } > width
    {
        kept = &kept[1..];
    }
    bracketed(stack.depth, kept)
}

fn bracketed(depth: DepthRange, top: &[String]) -> String {
    let rest = depth.minus(top.len());
    let ellipsis = match rest.exact() {
        Some(0) => None,
        _ if top.is_empty() && rest != DepthRange::ANY => Some(format!("{rest} unknown")),
        Some(count) => Some(format!("… {} more", thousands(&count))),
        None if rest == DepthRange::ANY => Some("…".to_owned()),
        None if rest.bounded().is_some() => Some(format!("… {rest} more")),
        None => Some(format!("… {rest}")),
    };
    format!("[{}]", ellipsis.iter().chain(top).map(String::as_str).collect::<Vec<_>>().join(", "))
}
