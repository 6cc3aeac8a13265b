//! Integer operations on a path. Constants fold through the interpreter's own functions.

use super::Path;
use crate::flow::state::Memory;
use crate::flow::value::{Interval, Value, Values};
use crate::int::{Binary, Unary};
use crate::{Cancel, Fault, Int, Meter, limits};

impl<M: Memory> Path<'_, M> {
    pub fn unary(&mut self, operation: Unary, a: Value) -> Value {
        if let Some(folded) =
            self.fold(|values, meter| Some(operation.apply(values.as_number(a)?, meter)))
        {
            return folded;
        }
        self.values().unary_expr(operation, a)
    }

    pub fn binary(&mut self, operation: Binary, a: Value, b: Value) -> Value {
        let compute = |values: &Values, meter: &mut Meter| {
            Some(operation.apply(values.as_number(a)?, values.as_number(b)?, meter))
        };
        if let Some(folded) = self.fold(compute) {
            return folded;
        }
        if let Err(fault) = self.check_right_operand(operation, b) {
            self.fail(fault);
            return Value::MISSING;
        }
        let values = self.values();
        match operation {
            Binary::Add | Binary::Sub if values.unaliased(b) == Value::ZERO => a,
            Binary::Add if values.unaliased(a) == Value::ZERO => b,
            _ => values.binary_expr(operation, a, b),
        }
    }

    fn check_right_operand(&mut self, operation: Binary, b: Value) -> Result<(), Fault> {
        let range = self.range(b);
        match range.as_constant() {
            Some(number) => operation.check_right_operand(&number.into()),
            None if range.is_negative() => operation
                .check_right_operand(&Int::NEG_ONE)
                .map_err(|_| operation.negative_operand_error("below 0")),
            None => Ok(()),
        }
    }

    /// Constant folding. `None` when an operand is not a constant. Past the budget the result is
    /// unknown.
    fn fold(
        &mut self,
        compute: impl FnOnce(&Values, &mut Meter) -> Option<Result<Int, Fault>>,
    ) -> Option<Value> {
        let context = &mut *self.context;
        let exhausted =
            context.folding.is_spent() || context.values.number_bytes() > limits::STACK_BYTES;
        // Small numbers cost nothing, so they fold even then.
        let mut free = Meter::new(0, Cancel::default());
        let meter = if exhausted { &mut free } else { &mut context.folding };
        let result = compute(&context.values, meter)?;
        if meter.is_spent() {
            return Some(context.values.imprecise(Interval::ALL));
        }
        Some(match result {
            Ok(number) => context.values.number(&number),
            Err(fault) => {
                self.fail(fault);
                Value::MISSING
            }
        })
    }
}
