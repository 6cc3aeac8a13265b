//! Operators, indexing and assignment.

use std::cmp::Ordering;

use ra_ap_syntax::ast::{self, ArithOp, BinaryOp, CmpOp, LogicOp, UnaryOp};

use super::frame::{Frame, Local};
use super::value::{Shape, Value};
use super::{EvalResult, Evaluator};
use crate::integer::Integer;
use crate::model::Expr;

pub(super) fn unary(operator: UnaryOp, operand: Value) -> Value {
    match (operator, operand) {
        (UnaryOp::Deref, value) => value,
        (UnaryOp::Not, Value::Bool(truth)) => Value::Bool(!truth),
        (UnaryOp::Not, Value::Integer(integer)) => Value::integer(integer.inverted()),
        (UnaryOp::Neg, Value::Integer(Integer { value, width })) => {
            Value::integer(value.checked_neg().and_then(|value| Integer::new(value, width)))
        }
        (_, value) if value.is_integer() => value,
        _ => Value::UNKNOWN,
    }
}

pub(super) fn arithmetic(operator: ArithOp, left: &Value, right: &Value) -> Value {
    match (left, right) {
        (Value::Integer(a), Value::Integer(b)) => Value::integer(a.combine(operator, *b)),
        _ if left.is_integer() || right.is_integer() => Value::integer(None),
        _ => Value::UNKNOWN,
    }
}

pub(super) fn index(list: &Value, index: &Value) -> Value {
    let at = |index: &Value| list.item(index.as_integer()?.index()? as u64);
    match index {
        _ if index.is_integer() => at(index).unwrap_or(Value::Unknown(list.item_shape())),
        Value::StepRange(_) | Value::Unknown(Shape::List(_)) => {
            let slice = index
                .items()
                .and_then(|indices| indices.map(|it| at(&it)).collect::<Option<Vec<_>>>());
            slice.filter(|items| !items.is_empty()).map_or(list.to_unknown(), Value::list)
        }
        _ => Value::UNKNOWN,
    }
}

/// The variable that an expression such as `v[i].x` is a part of.
pub(super) fn root<'f>(frame: &'f mut Frame, mut place: &Expr) -> Option<&'f mut Local> {
    loop {
        place = match place {
            Expr::Path(path) if let [only] = &path.segments[..] => return frame.local(&only.name),
            Expr::Index(operands) => &operands[0],
            Expr::Field(whole, _) | Expr::Unary(UnaryOp::Deref, whole) => whole,
            _ => return None,
        };
    }
}

impl Evaluator<'_> {
    pub(super) fn binary(
        &mut self,
        frame: &mut Frame,
        operator: BinaryOp,
        operands: &[Expr; 2],
    ) -> EvalResult {
        if let BinaryOp::LogicOp(logic) = operator {
            let decisive = Value::Bool(logic == LogicOp::Or);
            return match self.evaluate(frame, &operands[0])? {
                left if left == decisive => {
                    self.skip(frame, &operands[1]);
                    Ok(left)
                }
                Value::Bool(_) => self.evaluate(frame, &operands[1]),
                _ => {
                    Ok(decisive.or(&self.maybe_run(frame, &operands[1]).unwrap_or(Value::UNKNOWN)))
                }
            };
        }
        let (left, right) = self.evaluate_pair(frame, operands)?;
        Ok(match operator {
            BinaryOp::ArithOp(operator) => arithmetic(operator, &left, &right),
            BinaryOp::CmpOp(operator) => {
                compare(operator, &left, &right).map_or(Value::UNKNOWN, Value::Bool)
            }
            _ => Value::UNKNOWN,
        })
    }

    pub(super) fn assign(
        &mut self,
        frame: &mut Frame,
        operator: Option<ArithOp>,
        [place, source]: &[Expr; 2],
    ) -> EvalResult {
        let (value, old) = (self.evaluate(frame, source)?, self.evaluate(frame, place)?);
        let value = operator.map_or(value.clone(), |operator| arithmetic(operator, &old, &value));
        match root(frame, place).filter(|local| local.is_mutable) {
            Some(local) if matches!(place, Expr::Path(_)) => {
                local.value = value.typed(&old.shape())
            }
            Some(local) => local.value = local.value.to_unknown(),
            None => frame.invalidate_mutable(),
        }
        Ok(Value::UNKNOWN)
    }
}

fn compare(operator: CmpOp, left: &Value, right: &Value) -> Option<bool> {
    let order = match (left, right) {
        (Value::Integer(a), Value::Integer(b)) => a.value.cmp(&b.value),
        (Value::Bool(a), Value::Bool(b)) => a.cmp(b),
        (Value::Variant(..), Value::Variant(..)) if let CmpOp::Eq { negated } = operator => {
            return Some((left == right) != negated);
        }
        _ => return None,
    };
    Some(match operator {
        CmpOp::Eq { negated } => order.is_eq() != negated,
        CmpOp::Ord { strict, .. } if order.is_eq() => !strict,
        CmpOp::Ord { ordering, .. } => {
            (order == Ordering::Less) == (ordering == ast::Ordering::Less)
        }
    })
}
