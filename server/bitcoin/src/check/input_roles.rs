//! The role of each input on one successful path.

use stacklens_core::Side;
use stacklens_core::flow::Value;

use super::{Path, Role, Roles};

pub(super) const FLAG: &str = "flag";
/// A path remembers this many uses; further inputs keep their numbers for names.
const MAX_USES: usize = 64;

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
pub(super) struct InputRole {
    pub(super) item: Value,
    pub(super) role: Role,
    pub(super) label: &'static str,
    /// Set where the path needs just a true or an empty item.
    pub(super) truth: Option<bool>,
}

pub(super) fn note_use(path: &mut Path<'_>, roles: &Roles, found: Use) {
    if path.values().is_input(found.item)
        && roles.name(found.item).is_none()
        && path.memory().input_uses.len() < MAX_USES
    {
        path.memory().input_uses.push(found);
    }
}

/// Notes the inferred inputs of a path that succeeds, and the roles of any declared ones.
pub(super) fn note_inputs(path: &mut Path<'_>, roles: &mut Roles) {
    let found = path.memory().input_uses.clone();
    let role_of = |item: &Value| role_on_path(*item, &found, path, roles);
    let declared: Vec<_> =
        roles.items.iter().take(MAX_USES).map(|(item, _)| role_of(item)).collect();
    let inferred =
        Side::BOTH.map(|side| path.inputs(side).map(|inputs| inputs.iter().map(role_of).collect()));
    // A run takes the path that uses up the stack, can be signed, and best fits the items' names.
    let named_so = declared
        .iter()
        .zip(&roles.items)
        .filter(|(input, (_, name))| !input.label.is_empty() && name.contains(input.label))
        .count();
    let can_sign = declared
        .iter()
        .all(|input| !matches!(input.role, Role::Signs(key) if !path.values().is_input(key)));
    let fit = (path.depth().max == 1, can_sign, named_so);
    if roles.best_path.as_ref().is_none_or(|(best, _)| *best < fit) {
        roles.best_path = Some((fit, declared));
    }
    if let [Some(main), Some(alt)] = inferred {
        roles.path_inputs.push([main, alt]);
    }
}

fn role_on_path(item: Value, found: &[Use], path: &Path<'_>, roles: &Roles) -> InputRole {
    let own = found.iter().filter(|it| it.item == item);
    let (failing, passing): (Vec<_>, Vec<_>) =
        own.partition(|it| it.check.is_some_and(|check| path.truth(check) == Some(false)));
    let first = |fits: fn(&Role) -> bool| passing.iter().find(|it| fits(&it.role));
    let as_key = first(|role| *role == Role::Key);
    let Some(main) = first(|role| matches!(role, Role::Matches(_)))
        .or(as_key)
        .or(first(|role| *role != Role::Secret))
    else {
        let may_be_empty = roles.sizes.get(&item).is_some_and(|&size| path.range(size).low() == 0);
        let label = failing.iter().chain(&passing).next().map_or("", |it| it.label);
        let is_empty = !failing.is_empty() || may_be_empty;
        return InputRole {
            item,
            role: if is_empty { Role::Dummy } else { Role::Secret },
            label,
            truth: is_empty.then_some(false),
        };
    };
    let truth = if main.label == FLAG { path.truth(item) } else { None };
    InputRole {
        item,
        role: if truth == Some(false) { Role::Dummy } else { main.role.clone() },
        label: as_key.unwrap_or(main).label,
        truth,
    }
}
