//! Blocks, branches and loops.

use super::frame::Frame;
use super::value::Value;
use super::{Evaluator, Exit, Flow};
use crate::model::{Expr, Pattern};

impl Evaluator<'_> {
    pub(super) fn control(&mut self, frame: &mut Frame, expr: &Expr) -> Flow {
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
                    self.pass_by(frame, &parts[1 + usize::from(truth)]);
                    self.evaluate(frame, &parts[2 - usize::from(truth)])
                }
                None => {
                    Ok(any_of([self.perhaps(frame, &parts[1]), self.perhaps(frame, &parts[2])]))
                }
            },
            Expr::Match(subject, arms) => {
                let subject = self.evaluate(frame, subject)?;
                self.choose(frame, &subject, arms)
            }
            Expr::For(pattern, parts) => {
                let items = self.evaluate(frame, &parts[0])?;
                self.repeat(frame, &parts[1], |_, frame, turn| {
                    let item = turn.and_then(|turn| items.item(turn));
                    let goes_on = turn.zip(items.length()).map(|(turn, length)| turn < length);
                    frame.bind(pattern, item.unwrap_or(Value::Unknown(items.item_shape())));
                    Ok(goes_on)
                })
            }
            Expr::While(parts) => self.repeat(frame, &parts[1], |evaluator, frame, _| {
                Ok(evaluator.evaluate(frame, &parts[0])?.as_bool())
            }),
            Expr::Closure(parameters, body) => {
                frame.forget_mutable();
                if frame.is_surveyed {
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

    /// Code that does not run. A survey still looks at its macros.
    pub(super) fn pass_by(&mut self, frame: &mut Frame, expr: &Expr) {
        if frame.is_surveyed {
            let (before, was_dead) = (frame.mutable(), std::mem::replace(&mut frame.is_dead, true));
            let _ = self.evaluate(frame, expr);
            frame.set_mutable(before);
            frame.is_dead = was_dead;
        }
    }

    /// Code that may or may not run. `None` if it would give no value.
    pub(super) fn perhaps(&mut self, frame: &mut Frame, expr: &Expr) -> Option<Value> {
        let (before, was_dead) = (frame.mutable(), frame.is_dead);
        self.spend(frame.locals.len());
        let flow = self.evaluate(frame, expr);
        frame.is_dead = was_dead;
        let either = |(old, new): (Value, Value)| if old == new { old } else { old.forgotten() };
        frame.set_mutable(before.into_iter().zip(frame.mutable()).map(either).collect());
        frame.may_have_returned |= matches!(flow, Err(Exit::Return(_)));
        frame.may_have_left_turn |= matches!(flow, Err(Exit::Break | Exit::Continue));
        flow.ok()
    }

    /// The closure's value for one argument. Whoever calls has forgotten what it may change.
    pub(super) fn apply_closure(
        &mut self,
        frame: &mut Frame,
        parameters: &[Pattern],
        body: &Expr,
        argument: Value,
    ) -> Value {
        let (outer, was_dead) = (std::mem::take(&mut frame.may_have_returned), frame.is_dead);
        let flow = self.scoped(frame, |evaluator, frame| {
            parameters.iter().for_each(|parameter| _ = frame.bind(parameter, argument.clone()));
            evaluator.evaluate(frame, body)
        });
        frame.is_dead = was_dead;
        frame.forget_mutable();
        match (flow, std::mem::replace(&mut frame.may_have_returned, outer)) {
            (Ok(value) | Err(Exit::Return(value)), false) => value,
            _ => Value::UNKNOWN,
        }
    }

    fn choose(
        &mut self,
        frame: &mut Frame,
        subject: &Value,
        arms: &[(Pattern, Expr, Expr)],
    ) -> Flow {
        let (mut chosen, mut possible) = (None, Vec::new());
        for (pattern, guard, value) in arms {
            self.scoped(frame, |evaluator, frame| {
                let fits = frame.bind(pattern, subject.clone());
                if chosen.is_some() || fits == Some(false) {
                    return evaluator.pass_by(frame, value);
                }
                match evaluator.perhaps(frame, guard).and_then(|guard| guard.as_bool()) {
                    Some(false) => evaluator.pass_by(frame, value),
                    Some(true) if fits.is_some() && possible.is_empty() => {
                        chosen = Some(evaluator.evaluate(frame, value))
                    }
                    _ => possible.push(evaluator.perhaps(frame, value)),
                }
            });
        }
        chosen.unwrap_or_else(|| Ok(any_of(possible)))
    }

    /// `enter` starts a turn, or with `None` one that stands for all, and tells whether it is taken.
    fn repeat(
        &mut self,
        frame: &mut Frame,
        body: &Expr,
        enter: impl Fn(&mut Self, &mut Frame, Option<u64>) -> Flow<Option<bool>>,
    ) -> Flow {
        let any_turn = |evaluator: &mut Self, frame: &mut Frame| {
            frame.forget_mutable();
            evaluator.scoped(frame, |evaluator, frame| {
                frame.may_have_returned |= enter(evaluator, frame, None).is_err();
                evaluator.perhaps(frame, body);
            });
            frame.forget_mutable();
        };
        let outer = (std::mem::take(&mut frame.is_surveyed), frame.may_have_left_turn);
        if outer.0 {
            let before = frame.mutable();
            frame.is_surveyed = true;
            any_turn(self, frame);
            frame.set_mutable(before);
            frame.is_surveyed = false;
        }
        frame.may_have_left_turn = false;
        let mut ending = Ok(Value::UNKNOWN);
        for turn in 0.. {
            let taken =
                self.scoped(frame, |evaluator, frame| match enter(evaluator, frame, Some(turn))? {
                    Some(true) if evaluator.has_fuel() => {
                        evaluator.evaluate(frame, body).map(|_| true)
                    }
                    Some(false) => Err(Exit::Break),
                    _ => Ok(false),
                });
            if frame.may_have_left_turn || matches!(taken, Ok(false)) {
                any_turn(self, frame);
                break;
            }
            match taken {
                Ok(_) | Err(Exit::Continue) => continue,
                Err(Exit::Break) => {}
                Err(exit) => {
                    frame.forget_mutable();
                    ending = Err(exit);
                }
            }
            break;
        }
        (frame.is_surveyed, frame.may_have_left_turn) = outer;
        ending
    }
}

/// Stands for the value of whichever arm gives one.
fn any_of(arms: impl IntoIterator<Item = Option<Value>>) -> Value {
    arms.into_iter().flatten().reduce(|all, arm| all.or(&arm)).unwrap_or(Value::UNKNOWN)
}
