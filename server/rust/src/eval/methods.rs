//! The methods of integers, ranges, lists and scripts.

use std::rc::Rc;
use std::sync::Arc;

use ra_ap_syntax::ast::ArithOp;
use stacklens_bitcoin::fragment::{Fragment, Part, Piece};
use stacklens_core::Span;

use super::frame::Frame;
use super::value::{MAX_LIST_LENGTH, Script, Shape, Value};
use super::{EvalResult, Evaluator, operators};
use crate::integer::{Integer, Width};
use crate::model::Expr;

const IDENTITY_METHODS: [&str; 2] = ["clone", "to_owned"];
const LIST_IDENTITY_METHODS: [&str; 5] = ["as_slice", "cloned", "copied", "into_iter", "iter"];
const SCRIPT_IDENTITY_METHODS: [&str; 3] = ["add_altstack_hint", "add_stack_hint", "compile"];
/// One that returns an `Option` evaluates to its content, as only `unwrap` is understood after it.
const INTEGER_METHODS: [&str; 18] = [
    "abs",
    "abs_diff",
    "checked_add",
    "checked_sub",
    "count_ones",
    "div_ceil",
    "ilog2",
    "leading_zeros",
    "max",
    "min",
    "next_multiple_of",
    "next_power_of_two",
    "pow",
    "rem_euclid",
    "saturating_sub",
    "trailing_zeros",
    "wrapping_add",
    "wrapping_sub",
];

impl Evaluator<'_> {
    pub(super) fn method(
        &mut self,
        frame: &mut Frame,
        name: &str,
        operands: &[Expr],
    ) -> EvalResult {
        let values = self.all(frame, operands)?;
        let result = match (name, &values[..], operands) {
            ("map", [list, _], [_, Expr::Closure(parameters, body)]) => {
                let was_scanning = std::mem::take(&mut frame.is_scanning);
                let apply = |item| {
                    self.has_fuel().then(|| self.apply_closure(frame, parameters, body, item))
                };
                let mapped =
                    list.items().and_then(|items| items.map(apply).collect::<Option<Vec<_>>>());
                frame.is_scanning = was_scanning;
                mapped.map(|items| self.charge_for(Value::list(items)))
            }
            ("map", [list, _], [_, Expr::Path(function)]) => {
                let apply = |item| self.call_path(frame, function, vec![item]).ok();
                let mapped =
                    list.items().and_then(|items| items.map(apply).collect::<Option<Vec<_>>>());
                mapped.map(|items| self.charge_for(Value::list(items)))
            }
            ("push", [Value::List(items), item], [Expr::Path(_), _])
                if items.len() < MAX_LIST_LENGTH && item.weight() == 1 =>
            {
                let item = item.clone();
                drop(values);
                if let Some(Value::List(items)) =
                    operators::root(frame, &operands[0]).map(|it| &mut it.value)
                {
                    self.spend(if Rc::strong_count(items) > 1 { items.len() } else { 0 });
                    Rc::make_mut(items).push(item);
                }
                return Ok(Value::UNKNOWN);
            }
            (_, [receiver, arguments @ ..], _) => constant_time_method(name, receiver, arguments)
                .or_else(|| {
                    list_method(name, receiver, arguments).map(|value| self.charge_for(value))
                }),
            _ => None,
        };
        // A method that is not known may change its receiver.
        if let Some(local) =
            operators::root(frame, &operands[0]).filter(|it| it.is_mutable && result.is_none())
        {
            local.value = local.value.to_unknown();
        }
        Ok(result.unwrap_or(Value::UNKNOWN))
    }
}

/// The methods whose cost does not grow with a list.
fn constant_time_method(name: &str, receiver: &Value, arguments: &[Value]) -> Option<Value> {
    let argument = arguments.first().and_then(Value::as_integer);
    let is_list =
        matches!(receiver, Value::List(_) | Value::StepRange(_) | Value::Unknown(Shape::List(_)));
    Some(match (name, receiver) {
        _ if IDENTITY_METHODS.contains(&name) => receiver.clone(),
        _ if is_list && (LIST_IDENTITY_METHODS.contains(&name) || name == "to_vec") => {
            receiver.clone()
        }
        (_, Value::Script(_)) if SCRIPT_IDENTITY_METHODS.contains(&name) => receiver.clone(),
        ("push_script" | "push_env_script", Value::Script(first))
            if let [Value::Script(second)] = arguments =>
        {
            let piece = |script: &Script| Piece {
                span: Span::default(),
                is_shown: false,
                part: Part::splice(name.into(), script.0.clone()),
            };
            Value::Script(Script(Arc::new(Fragment::new(
                vec![piece(first), piece(second)],
                Arc::default(),
            ))))
        }
        _ if receiver.is_integer() && INTEGER_METHODS.contains(&name) => {
            let has_unknown_argument = argument.is_none() && !arguments.is_empty();
            let known = if has_unknown_argument { None } else { receiver.as_integer() };
            Value::integer(known.and_then(|integer| integer.call(name, argument)))
        }
        ("into" | "try_into", Value::Integer(integer)) => Value::Converted(*integer),
        ("unwrap" | "expect", _)
            if receiver.is_integer() || matches!(receiver, Value::Converted(_)) =>
        {
            receiver.clone()
        }
        ("to_le_bytes" | "to_be_bytes", _) if receiver.is_integer() => {
            Value::Unknown(Shape::list(Shape::Integer(Some(Width::U8))))
        }
        ("is_multiple_of", Value::Integer(number)) => {
            Value::Bool(number.value.checked_rem(argument?.value).unwrap_or(number.value) == 0)
        }
        ("len", _) => match receiver.length() {
            Some(length) => Value::Integer(Integer::count(length as usize)),
            None => Value::Unknown(Shape::Integer(Some(Width::USIZE))),
        },
        // As with `checked_add`, the integer stands for the `Option`.
        ("first", _) if is_list => receiver.item(0).filter(Value::is_integer)?,
        ("last", _) if is_list => {
            receiver.item(receiver.length()?.checked_sub(1)?).filter(Value::is_integer)?
        }
        ("is_empty", _) => Value::Bool(receiver.length()? == 0),
        ("rev", Value::StepRange(steps)) => Value::StepRange(steps.reversed()?),
        ("step_by", Value::StepRange(steps)) => {
            Value::StepRange(steps.every(argument?.index()? as u64)?)
        }
        ("rev" | "step_by" | "skip" | "take", Value::Unknown(Shape::List(_))) => receiver.clone(),
        _ => return None,
    })
}

fn list_method(name: &str, receiver: &Value, arguments: &[Value]) -> Option<Value> {
    let mut items = receiver.items()?;
    let count = || arguments.first()?.as_integer()?.index();
    let pair = |(first, second)| Value::Tuple(Rc::new(vec![first, second]));
    Some(match (name, arguments) {
        ("rev", []) => Value::list(items.rev()),
        ("skip", _) => Value::list(items.skip(count()?)),
        ("take", _) => Value::list(items.take(count()?)),
        ("step_by", _) => Value::list(items.step_by(count().filter(|&stride| stride > 0)?)),
        ("enumerate", []) => {
            Value::list((0..).map(|at| Value::Integer(Integer::count(at))).zip(items).map(pair))
        }
        ("zip", [other]) => Value::list(items.zip(other.items()?).map(pair)),
        ("collect", []) => Value::Collected(Rc::new(items.collect())),
        ("sum", []) => {
            let first = items.next()?;
            items.fold(first, |sum, item| operators::arithmetic(ArithOp::Add, &sum, &item))
        }
        _ => return None,
    })
}
