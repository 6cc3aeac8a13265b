//! The variables of one call.

use super::value::Value;
use crate::model::{Name, Pattern};

#[derive(Debug, Default)]
pub(super) struct Frame {
    pub(super) unit: usize,
    pub(super) locals: Vec<Local>,
    /// The call is a scan: it finds what each macro in the body builds. Every branch is visited,
    /// and no `return` or `break` is taken.
    pub(super) is_scanning: bool,
    /// The scan is in code that never runs.
    pub(super) is_dead: bool,
    /// Code that may or may not run would return.
    pub(super) may_have_returned: bool,
    /// Code that may or may not run would end this iteration of the loop.
    pub(super) may_have_left_iteration: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Local {
    name: Name,
    pub(super) value: Value,
    pub(super) is_mutable: bool,
    pub(super) was_read: bool,
}

impl Frame {
    pub(super) fn new(unit: usize) -> Self {
        Self { unit, ..Self::default() }
    }

    pub(super) fn define(&mut self, name: &Name, value: Value) {
        self.locals.push(Local { name: name.clone(), value, is_mutable: false, was_read: false });
    }

    pub(super) fn shadow(&mut self, names: &[Name]) {
        names.iter().for_each(|name| self.define(name, Value::UNKNOWN));
    }

    pub(super) fn local(&mut self, name: &str) -> Option<&mut Local> {
        let local = self.locals.iter_mut().rev().find(|local| local.name == name)?;
        local.was_read = true;
        Some(local)
    }

    /// Binds the pattern's names, and tells whether it matches, if that is known.
    pub(super) fn bind(&mut self, pattern: &Pattern, value: Value) -> Option<bool> {
        match pattern {
            Pattern::Any => Some(true),
            Pattern::Bind { name, is_mutable } => {
                self.locals.push(Local {
                    name: name.clone(),
                    value,
                    is_mutable: *is_mutable,
                    was_read: false,
                });
                Some(true)
            }
            Pattern::Within(low, high) => {
                let number =
                    value.as_integer().map(|it| it.value).or(value.as_bool().map(Into::into));
                number.map(|number| (*low..=*high).contains(&number))
            }
            Pattern::Tuple(parts) => {
                let fields = if let Value::Tuple(fields) = &value { &fields[..] } else { &[] };
                let field = |index: usize| fields.get(index).cloned().unwrap_or(Value::UNKNOWN);
                let results: Vec<_> =
                    parts.iter().enumerate().map(|(at, part)| self.bind(part, field(at))).collect();
                decide(&results, false)
            }
            Pattern::Either(choices) => {
                let start = self.locals.len();
                let results: Vec<_> =
                    choices.iter().map(|choice| self.bind(choice, value.clone())).collect();
                self.locals[start..].iter_mut().for_each(|local| local.value = Value::UNKNOWN);
                decide(&results, true)
            }
            Pattern::Other(names) => {
                self.shadow(names);
                None
            }
        }
    }

    /// Makes every mutable variable unknown.
    pub(super) fn invalidate_mutable(&mut self) {
        for local in self.locals.iter_mut().filter(|local| local.is_mutable) {
            local.value = local.value.to_unknown();
        }
    }

    /// The values of the variables that can change.
    pub(super) fn mutable(&self) -> Vec<Value> {
        self.locals
            .iter()
            .filter(|local| local.is_mutable)
            .map(|local| local.value.clone())
            .collect()
    }

    pub(super) fn set_mutable(&mut self, values: Vec<Value>) {
        let locals = self.locals.iter_mut().filter(|local| local.is_mutable);
        locals.zip(values).for_each(|(local, value)| local.value = value);
    }
}

/// Three-valued `and` or `or`: one `decisive` result decides, and otherwise all must be known.
fn decide(results: &[Option<bool>], decisive: bool) -> Option<bool> {
    if results.contains(&Some(decisive)) {
        Some(decisive)
    } else {
        (!results.contains(&None)).then_some(!decisive)
    }
}
