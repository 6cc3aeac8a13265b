//! Shows stack items under the names of the mock values that they hold.

use std::collections::HashMap;

use stacklens_core::text::printable;
use stacklens_language::StackTop;

use crate::consensus::Item;
use crate::syntax::display;

/// The names that mock values go by.
pub(crate) type Labels = HashMap<Vec<u8>, String>;

pub(crate) fn top_of(stack: &[Item], count: usize, labels: &Labels) -> StackTop {
    let show = |item: &Item| label_of(item, labels).unwrap_or_else(|| display::item(item, true));
    StackTop {
        depth: stack.len(),
        items: stack[stack.len().saturating_sub(count)..].iter().map(show).collect(),
    }
}

/// A number is not named by its value, as another item may hold it by chance.
pub(crate) fn label_of(item: &[u8], labels: &Labels) -> Option<String> {
    let label = labels.get(item)?;
    display::as_number(item).is_none().then(|| printable(label))
}
