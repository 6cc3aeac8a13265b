//! What one successful path wants of the items that the spender supplies.

use stacklens_core::directive::Side;
use stacklens_core::flow::Value;

use super::{Path, Role, Uses};

pub(super) const FLAG: &str = "flag";
/// A path remembers this many uses; further inputs keep their numbers for names.
const MOST_USES: usize = 64;

/// One use of a supplied item.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Use {
    pub(super) item: Value,
    pub(super) role: Role,
    pub(super) label: &'static str,
    /// The check that it takes part in. On a path where that is false, the item must not fit.
    pub(super) check: Option<Value>,
}

/// What an item must be on one path.
#[derive(Clone, Debug)]
pub(super) struct Wanted {
    pub(super) item: Value,
    pub(super) role: Role,
    pub(super) label: &'static str,
    /// Set where the path needs just a true or an empty item.
    pub(super) truth: Option<bool>,
}

pub(super) fn note_use(path: &mut Path<'_>, uses: &Uses, found: Use) {
    if path.values().is_input(found.item)
        && uses.name(found.item).is_none()
        && path.memory().uses.len() < MOST_USES
    {
        path.memory().uses.push(found);
    }
}

/// Notes the inferred inputs of a path that succeeds, and what it wants of any declared ones.
pub(super) fn note_way(path: &mut Path<'_>, uses: &mut Uses) {
    let found = path.memory().uses.clone();
    let want = |item: &Value| wanted(*item, &found, path, uses);
    let declared: Vec<_> = uses.items.iter().take(MOST_USES).map(|(item, _)| want(item)).collect();
    let inferred =
        Side::BOTH.map(|side| path.inputs(side).map(|inputs| inputs.iter().map(want).collect()));
    // A run takes the path that uses up the stack, can be signed, and best fits the items' names.
    let named_so = declared
        .iter()
        .zip(&uses.items)
        .filter(|(wanted, (_, name))| !wanted.label.is_empty() && name.contains(wanted.label))
        .count();
    let can_sign = declared
        .iter()
        .all(|wanted| !matches!(wanted.role, Role::Signs(key) if !path.values().is_input(key)));
    let fit = (path.depth().max == 1, can_sign, named_so);
    if uses.best_way.as_ref().is_none_or(|(best, _)| *best < fit) {
        uses.best_way = Some((fit, declared));
    }
    if let [Some(main), Some(alt)] = inferred {
        uses.ways.push([main, alt]);
    }
}

fn wanted(item: Value, found: &[Use], path: &Path<'_>, uses: &Uses) -> Wanted {
    let own = found.iter().filter(|it| it.item == item);
    let (failing, passing): (Vec<_>, Vec<_>) =
        own.partition(|it| it.check.is_some_and(|check| path.truth(check) == Some(false)));
    let first = |fits: fn(&Role) -> bool| passing.iter().find(|it| fits(&it.role));
    let as_key = first(|role| *role == Role::Key);
    let Some(main) = first(|role| matches!(role, Role::Matches(_)))
        .or(as_key)
        .or(first(|role| *role != Role::Secret))
    else {
        let may_be_empty = uses.sizes.get(&item).is_some_and(|&size| path.range(size).low() == 0);
        let label = failing.iter().chain(&passing).next().map_or("", |it| it.label);
        let is_empty = !failing.is_empty() || may_be_empty;
        return Wanted {
            item,
            role: if is_empty { Role::Dummy } else { Role::Secret },
            label,
            truth: is_empty.then_some(false),
        };
    };
    let truth = path.truth(item).filter(|_| main.label == FLAG);
    Wanted {
        item,
        role: if truth == Some(false) { Role::Dummy } else { main.role.clone() },
        label: as_key.unwrap_or(main).label,
        truth,
    }
}
