//! Evaluates Rust as far as its values are certain. Everything else is `Value::Unknown`.

mod calls;
mod control;
mod expand;
mod frame;
mod members;
mod methods;
mod operators;
mod scan;
mod value;

use std::rc::Rc;
use std::sync::Arc;

use frame::Frame;
use rustc_hash::{FxHashMap, FxHashSet};
pub(crate) use scan::{Expansion, scan};
use stacklens_bitcoin::fragment::Fragment;
use stacklens_core::Cancel;
use value::{MAX_LIST_LENGTH, Shape, StepRange, Value};

use crate::integer::{Integer, Width};
use crate::model::Expr;
use crate::project::Crate;
use crate::resolve::{Id, Resolver};

struct Evaluator<'a> {
    krate: &'a Crate,
    resolver: Resolver<'a>,
    /// The result of each call, by its generic arguments and then the others.
    results: FxHashMap<(Id, Vec<Value>), Value>,
    implementations: Option<Rc<[members::Implementation]>>,
    /// What the scan found each macro of the file to build.
    scanned: FxHashMap<usize, Arc<Fragment>>,
    /// Those among them that are never built.
    dead: FxHashSet<usize>,
    /// Counts down with each step. At 0, loops and calls evaluate to unknown values.
    fuel: usize,
    call_depth: usize,
    cancel: Cancel,
}

/// Why an expression gives no value.
enum Exit {
    Return(Value),
    Break,
    Continue,
    Panic,
}

type EvalResult<T = Value> = Result<T, Exit>;

impl Evaluator<'_> {
    fn evaluate(&mut self, frame: &mut Frame, expr: &Expr) -> EvalResult {
        self.spend(1);
        match crate::ensure_sufficient_stack(|| self.value_of(frame, expr)) {
            Err(_) if frame.is_scanning => {
                frame.is_dead = true;
                Ok(Value::UNKNOWN)
            }
            outcome => outcome,
        }
    }

    fn spend(&mut self, steps: usize) {
        self.fuel = self.fuel.saturating_sub(steps);
    }

    fn has_fuel(&self) -> bool {
        self.fuel > 0 && !self.cancel.is_raised()
    }

    fn all(&mut self, frame: &mut Frame, exprs: &[Expr]) -> EvalResult<Vec<Value>> {
        exprs.iter().map(|expr| self.evaluate(frame, expr)).collect()
    }

    fn evaluate_pair(
        &mut self,
        frame: &mut Frame,
        [first, second]: &[Expr; 2],
    ) -> EvalResult<(Value, Value)> {
        Ok((self.evaluate(frame, first)?, self.evaluate(frame, second)?))
    }

    fn value_of(&mut self, frame: &mut Frame, expr: &Expr) -> EvalResult {
        Ok(match expr {
            Expr::Integer(integer) => Value::Integer(*integer),
            Expr::Bool(truth) => Value::Bool(*truth),
            Expr::Path(path) => self.path_value(frame, path),
            Expr::Unary(operator, operand) => {
                operators::unary(*operator, self.evaluate(frame, operand)?)
            }
            Expr::Binary(operator, operands) => self.binary(frame, *operator, operands)?,
            Expr::Assign(operator, sides) => self.assign(frame, *operator, sides)?,
            Expr::Cast(operand, written) => {
                match (self.evaluate(frame, operand)?, self.shape(frame.unit, written)) {
                    (value, Shape::Integer(Some(width))) => cast(&value, width),
                    _ => Value::UNKNOWN,
                }
            }
            Expr::Typed(operand, written) => {
                let value = self.evaluate(frame, operand)?;
                self.typed(frame.unit, value, written)
            }
            Expr::Call(path, arguments) => {
                let arguments = self.all(frame, arguments)?;
                self.call_path(frame, path, arguments)?
            }
            Expr::Method(name, operands) => self.method(frame, name, operands)?,
            Expr::Index(operands) => {
                let (list, index) = self.evaluate_pair(frame, operands)?;
                self.spend(index.length().unwrap_or(0) as usize);
                operators::index(&list, &index)
            }
            Expr::Field(tuple, index) => match self.evaluate(frame, tuple)? {
                Value::Tuple(fields) => fields.get(*index).cloned().unwrap_or(Value::UNKNOWN),
                _ => Value::UNKNOWN,
            },
            Expr::Tuple(fields) => {
                self.nested(frame, fields).map(|all| all.map_or(Value::UNKNOWN, Value::Tuple))?
            }
            Expr::List(items) => {
                self.nested(frame, items).map(|all| all.map_or(Value::UNKNOWN, Value::List))?
            }
            Expr::Repeat(operands) => {
                let (item, count) = self.evaluate_pair(frame, operands)?;
                let count = count.as_integer().and_then(Integer::index);
                match count.filter(|&count| count <= MAX_LIST_LENGTH && item.weight() == 1) {
                    Some(count) => self.charge_for(Value::list(vec![item; count])),
                    None => Value::Unknown(Shape::list(item.shape())),
                }
            }
            Expr::Range { ends, is_inclusive } => {
                let (start, end) = self.evaluate_pair(frame, ends)?;
                let steps = start
                    .as_integer()
                    .zip(end.as_integer())
                    .and_then(|(a, b)| StepRange::between(a, b, *is_inclusive));
                let is_counted = start.is_integer() || end.is_integer();
                let item = if is_counted { Shape::Integer(None) } else { Shape::Other };
                steps.map_or(Value::Unknown(Shape::list(item)), Value::StepRange)
            }
            Expr::Macro(index) => self.expand_macro(frame, *index),
            Expr::Mutation => {
                frame.invalidate_mutable();
                Value::UNKNOWN
            }
            Expr::Opaque(parts) => self.all(frame, parts).map(|_| Value::UNKNOWN)?,
            _ => self.control(frame, expr)?,
        })
    }

    /// The items of a new list or tuple, unless together they are too much to keep.
    fn nested(&mut self, frame: &mut Frame, exprs: &[Expr]) -> EvalResult<Option<Rc<Vec<Value>>>> {
        let items = Value::List(self.all(frame, exprs)?.into());
        Ok(if let Value::List(items) = self.charge_for(items) { Some(items) } else { None })
    }

    /// Spends fuel on a new value. One that is too large or too deep becomes unknown.
    fn charge_for(&mut self, value: Value) -> Value {
        let weight = value.weight();
        self.spend(weight);
        if weight > MAX_LIST_LENGTH { Value::UNKNOWN } else { value }
    }
}

fn cast(value: &Value, width: Width) -> Value {
    let number = value.as_integer().map(|it| it.value).or(value.as_bool().map(Into::into));
    number
        .and_then(|number| width.wrap(number))
        .map_or(Value::Unknown(Shape::Integer(Some(width))), Value::Integer)
}
