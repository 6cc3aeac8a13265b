//! Blocks, branches and loops.

use super::frame::Frame;
use super::value::Value;
use super::{EvalResult, Evaluator, Exit};
use crate::model::{Expr, Pattern};

impl Evaluator<'_> {
    pub(super) fn control(&mut self, frame: &mut Frame, expr: &Expr) -> EvalResult {
        match expr {
            Expr::Block(steps) => self.scoped(frame, |evaluator, frame| {
                steps.iter().try_fold(Value::UNKNOWN, |_, step| evaluator.evaluate(frame, step))
            }),
            Expr::Let(pattern, value) => {
                let value = self.evaluate(frame, value)?;
                frame.bind(pattern, value);
                Ok(Value::UNKNOWN)
            }
            Expr::If(parts) => match self.evaluate(frame, &parts[0])?.as_bool() {
                Some(truth) => {
                    self.skip(frame, &parts[1 + usize::from(truth)]);
                    self.evaluate(frame, &parts[2 - usize::from(truth)])
                }
                None => {
                    Ok(any_of([self.maybe_run(frame, &parts[1]), self.maybe_run(frame, &parts[2])]))
                }
            },
            Expr::Match(scrutinee, arms) => {
                let scrutinee = self.evaluate(frame, scrutinee)?;
                self.evaluate_match(frame, &scrutinee, arms)
            }
            Expr::For(pattern, parts) => {
                let items = self.evaluate(frame, &parts[0])?;
                self.evaluate_loop(frame, &parts[1], |_, frame, iteration| {
                    let item = iteration.and_then(|iteration| items.item(iteration));
                    let goes_on =
                        iteration.zip(items.length()).map(|(iteration, length)| iteration < length);
                    frame.bind(pattern, item.unwrap_or(Value::Unknown(items.item_shape())));
                    Ok(goes_on)
                })
            }
            Expr::While(parts) => self.evaluate_loop(frame, &parts[1], |evaluator, frame, _| {
                Ok(evaluator.evaluate(frame, &parts[0])?.as_bool())
            }),
            Expr::Closure(parameters, body) => {
                frame.invalidate_mutable();
                if frame.is_scanning {
                    self.apply_closure(frame, parameters, body, Value::UNKNOWN);
                }
                Ok(Value::UNKNOWN)
            }
            Expr::Return(value) => Err(Exit::Return(self.evaluate(frame, value)?)),
            Expr::Break => Err(Exit::Break),
            Expr::Continue => Err(Exit::Continue),
            _ => Err(Exit::Panic),
        }
    }

    /// The variables that `work` defines end with it.
    pub(super) fn scoped<T>(
        &mut self,
        frame: &mut Frame,
        work: impl FnOnce(&mut Self, &mut Frame) -> T,
    ) -> T {
        let outer = frame.locals.len();
        let result = work(self, frame);
        frame.locals.truncate(outer);
        result
    }

    /// Skips code that does not run. A scan still visits its macros.
    pub(super) fn skip(&mut self, frame: &mut Frame, expr: &Expr) {
        if frame.is_scanning {
            let (before, was_dead) = (frame.mutable(), std::mem::replace(&mut frame.is_dead, true));
            let _ = self.evaluate(frame, expr);
            frame.set_mutable(before);
            frame.is_dead = was_dead;
        }
    }

    /// Code that may or may not run. `None` if it would give no value.
    pub(super) fn maybe_run(&mut self, frame: &mut Frame, expr: &Expr) -> Option<Value> {
        let (before, was_dead) = (frame.mutable(), frame.is_dead);
        self.spend(frame.locals.len());
        let outcome = self.evaluate(frame, expr);
        frame.is_dead = was_dead;
        let either = |(old, new): (Value, Value)| if old == new { old } else { old.to_unknown() };
        frame.set_mutable(before.into_iter().zip(frame.mutable()).map(either).collect());
        frame.may_have_returned |= matches!(outcome, Err(Exit::Return(_)));
        frame.may_have_left_iteration |= matches!(outcome, Err(Exit::Break | Exit::Continue));
        outcome.ok()
    }

    /// The closure's value for one argument. The caller must have invalidated what it may mutate.
    pub(super) fn apply_closure(
        &mut self,
        frame: &mut Frame,
        parameters: &[Pattern],
        body: &Expr,
        argument: Value,
    ) -> Value {
        let (outer, was_dead) = (std::mem::take(&mut frame.may_have_returned), frame.is_dead);
        let outcome = self.scoped(frame, |evaluator, frame| {
            parameters.iter().for_each(|parameter| _ = frame.bind(parameter, argument.clone()));
            evaluator.evaluate(frame, body)
        });
        frame.is_dead = was_dead;
        frame.invalidate_mutable();
        match (outcome, std::mem::replace(&mut frame.may_have_returned, outer)) {
            (Ok(value) | Err(Exit::Return(value)), false) => value,
            _ => Value::UNKNOWN,
        }
    }

    fn evaluate_match(
        &mut self,
        frame: &mut Frame,
        scrutinee: &Value,
        arms: &[(Pattern, Expr, Expr)],
    ) -> EvalResult {
        let (mut chosen, mut possible) = (None, Vec::new());
        for (pattern, guard, value) in arms {
            self.scoped(frame, |evaluator, frame| {
                let fits = frame.bind(pattern, scrutinee.clone());
                if chosen.is_some() || fits == Some(false) {
                    return evaluator.skip(frame, value);
                }
                match evaluator.maybe_run(frame, guard).and_then(|guard| guard.as_bool()) {
                    Some(false) => evaluator.skip(frame, value),
                    Some(true) if fits.is_some() && possible.is_empty() => {
                        chosen = Some(evaluator.evaluate(frame, value))
                    }
                    _ => possible.push(evaluator.maybe_run(frame, value)),
                }
            });
        }
        chosen.unwrap_or_else(|| Ok(any_of(possible)))
    }

    /// `enter` starts an iteration, or with `None` an arbitrary one, and returns whether it runs.
    fn evaluate_loop(
        &mut self,
        frame: &mut Frame,
        body: &Expr,
        enter: impl Fn(&mut Self, &mut Frame, Option<u64>) -> EvalResult<Option<bool>>,
    ) -> EvalResult {
        let any_iteration = |evaluator: &mut Self, frame: &mut Frame| {
            frame.invalidate_mutable();
            evaluator.scoped(frame, |evaluator, frame| {
                frame.may_have_returned |= enter(evaluator, frame, None).is_err();
                evaluator.maybe_run(frame, body);
            });
            frame.invalidate_mutable();
        };
        let outer = (std::mem::take(&mut frame.is_scanning), frame.may_have_left_iteration);
        if outer.0 {
            let before = frame.mutable();
            frame.is_scanning = true;
            any_iteration(self, frame);
            frame.set_mutable(before);
            frame.is_scanning = false;
        }
        frame.may_have_left_iteration = false;
        let mut ending = Ok(Value::UNKNOWN);
        for iteration in 0.. {
            let taken = self.scoped(frame, |evaluator, frame| {
                match enter(evaluator, frame, Some(iteration))? {
                    Some(true) if evaluator.has_fuel() => {
                        evaluator.evaluate(frame, body).map(|_| true)
                    }
                    Some(false) => Err(Exit::Break),
                    _ => Ok(false),
                }
            });
            if frame.may_have_left_iteration || matches!(taken, Ok(false)) {
                any_iteration(self, frame);
                break;
            }
            match taken {
                Ok(_) | Err(Exit::Continue) => continue,
                Err(Exit::Break) => {}
                Err(exit) => {
                    frame.invalidate_mutable();
                    ending = Err(exit);
                }
            }
            break;
        }
        (frame.is_scanning, frame.may_have_left_iteration) = outer;
        ending
    }
}

/// The join of the values of all arms that have one.
fn any_of(arms: impl IntoIterator<Item = Option<Value>>) -> Value {
    arms.into_iter().flatten().reduce(|all, arm| all.or(&arm)).unwrap_or(Value::UNKNOWN)
}
