//! Builds a macro's script: unrolls its loops, takes its branches, and pushes or splices its escapes.

use std::sync::Arc;

use stacklens_bitcoin::fragment::{Fragment, Part, Piece};
use stacklens_core::Span;
use stacklens_core::text::quote;

use super::Evaluator;
use super::frame::Frame;
use super::value::{Script, Shape, Value};
use crate::integer::Width;
use crate::model::{Clause, Code, Pattern, Statement};

/// A loop whose turns are all alike is written out only up to this many pieces.
const MOST_UNROLLED: u64 = 2_000;

#[derive(Default)]
struct Draft {
    pieces: Vec<Piece>,
    is_in_later_turn: bool,
}

impl Draft {
    fn add(&mut self, span: Span, part: Part) {
        self.pieces.push(Piece { span, is_shown: !self.is_in_later_turn, part });
    }

    fn add_unknown(&mut self, span: Span, code: &Code, cause: &str) {
        self.add(span, Part::Unknown(format!("{} {cause}", quote(&code.label)).into()));
    }

    /// As the macro pushes a value of its type.
    fn add_value(&mut self, span: Span, code: &Code, value: &Value) {
        let byte = |item: &Value| u8::try_from(item.as_integer()?.value).ok();
        let part = match value {
            Value::Integer(integer) if let Ok(number) = integer.value.try_into() => {
                Part::number(number)
            }
            Value::Script(script) => Part::splice(code.label.clone(), script.0.clone()),
            Value::List(items) if value.item_shape() == Shape::Integer(Some(Width::U8)) => {
                // Releases of the macro differ on whether one byte is pushed as a number.
                let bytes = items
                    .iter()
                    .map(byte)
                    .collect::<Option<Arc<[u8]>>>()
                    .filter(|bytes| bytes.len() > 1);
                bytes.map_or(Part::Value(code.label.clone()), Part::Bytes)
            }
            // An empty list, or one of untyped numbers, may be bytes.
            Value::List(items)
                if !items.is_empty() && value.item_shape() != Shape::Integer(None) =>
            {
                return items.iter().for_each(|item| self.add_value(span, code, item));
            }
            _ if value.shape().is_one_push() => Part::Value(code.label.clone()),
            _ => return self.add_unknown(span, code, "is not known without compiling"),
        };
        self.add(span, part);
    }

    /// The turns after the first, which has the pieces from `start` on, by doubling.
    fn add_copies(&mut self, clause: &Clause, start: usize, mut copies: u64) {
        let splice =
            |fragment: &Arc<Fragment>| Part::splice(clause.code.label.clone(), fragment.clone());
        let mut power = Arc::new(Fragment::new(self.pieces[start..].to_vec(), Arc::default()));
        while copies > 0 {
            if copies % 2 == 1 {
                self.add(clause.head, splice(&power));
            }
            let half = Piece { span: clause.head, is_shown: false, part: splice(&power) };
            (power, copies) = (Arc::new(Fragment::new(vec![half; 2], Arc::default())), copies / 2);
        }
    }
}

impl Evaluator<'_> {
    pub(super) fn build(&mut self, frame: &mut Frame, index: usize) -> Value {
        let (written, mut draft) = (&self.tree.file(frame.unit).macros[index], Draft::default());
        self.add_all(frame, &written.statements, &mut draft);
        let fragment = Arc::new(Fragment::new(draft.pieces, written.annotations.clone()));
        if frame.is_surveyed {
            self.surveyed.entry(index).or_insert_with(|| fragment.clone());
            self.dead.extend(frame.is_dead.then_some(index));
        }
        Value::Script(Script(fragment))
    }

    fn add_all(&mut self, frame: &mut Frame, statements: &[Statement], draft: &mut Draft) {
        self.spend(statements.len() + 1);
        for statement in statements {
            crate::with_room(|| match statement {
                Statement::Part(span, part) => draft.add(*span, part.clone()),
                Statement::Escape(span, code) => {
                    let value = self.code_value(frame, code);
                    self.spend(value.weight());
                    draft.add_value(*span, code, &value);
                }
                Statement::For(pattern, clause) => self.add_loop(frame, pattern, clause, draft),
                Statement::If(clauses) => self.add_choice(frame, clauses, draft),
            });
        }
    }

    /// Code that leaves the macro makes all of it unknown to whoever calls the function.
    fn code_value(&mut self, frame: &mut Frame, code: &Code) -> Value {
        let flow = self.evaluate(frame, &code.value);
        frame.may_have_returned |= flow.is_err();
        flow.unwrap_or(Value::UNKNOWN)
    }

    fn add_loop(
        &mut self,
        frame: &mut Frame,
        pattern: &Pattern,
        clause: &Clause,
        draft: &mut Draft,
    ) {
        let items = self.code_value(frame, &clause.code);
        let any_item = Value::Unknown(items.item_shape());
        let Some(turns) = items.length() else {
            self.add_maybe(frame, clause, (pattern, any_item), draft);
            return draft.add(clause.end, Part::Mark);
        };
        self.pass_by_clause(frame, clause, (pattern, any_item), turns == 0);
        draft.add(clause.head, Part::Mark);
        let outer = (std::mem::take(&mut frame.is_surveyed), draft.is_in_later_turn);
        for turn in 0..turns {
            if !self.has_fuel() {
                frame.forget_mutable();
                draft.add_unknown(clause.head, &clause.code, "takes too long to unroll");
                break;
            }
            let (start, mutable) = (draft.pieces.len(), (turn == 0).then(|| frame.mutable()));
            let reads_item = self.scoped(frame, |evaluator, frame| {
                let first = frame.locals.len();
                frame.bind(pattern, items.item(turn).unwrap_or(Value::UNKNOWN));
                evaluator.add_all(frame, &clause.body, draft);
                frame.locals[first..].iter().any(|local| local.was_read)
            });
            draft.is_in_later_turn = true;
            let is_long =
                turns.saturating_mul((draft.pieces.len() - start).max(1) as u64) > MOST_UNROLLED;
            if is_long && !reads_item && mutable.is_some_and(|before| before == frame.mutable()) {
                draft.add_copies(clause, start, turns - 1);
                break;
            }
        }
        (frame.is_surveyed, draft.is_in_later_turn) = outer;
        draft.add(clause.end, Part::Mark);
    }

    fn add_choice(&mut self, frame: &mut Frame, clauses: &[Clause], draft: &mut Draft) {
        let (mut is_decided, mut is_known) = (false, true);
        let nothing = || (&Pattern::Any, Value::UNKNOWN);
        for clause in clauses {
            let truth = if is_decided {
                Some(false)
            } else {
                self.code_value(frame, &clause.code).as_bool()
            };
            is_known &= truth.is_some();
            match truth {
                Some(false) => self.pass_by_clause(frame, clause, nothing(), true),
                _ if !is_known => self.add_maybe(frame, clause, nothing(), draft),
                _ => {
                    draft.add(clause.head, Part::Mark);
                    self.add_clause(frame, clause, nothing(), draft);
                    is_decided = true;
                }
            }
        }
        clauses.last().into_iter().for_each(|last| draft.add(last.end, Part::Mark));
    }

    /// A body that is built any number of times. A `@stack` inside it still lets hints resume.
    fn add_maybe(
        &mut self,
        frame: &mut Frame,
        clause: &Clause,
        item: (&Pattern, Value),
        draft: &mut Draft,
    ) {
        const CAUSE: &str = "depends on a value that is not constant";
        draft.add_unknown(clause.head, &clause.code, CAUSE);
        frame.forget_mutable();
        let outer = draft.is_in_later_turn;
        draft.add(clause.head, Part::Maybe);
        self.add_clause(frame, clause, item, draft);
        draft.is_in_later_turn = true;
        draft.add(clause.end, Part::EndMaybe);
        draft.add_unknown(clause.end, &clause.code, CAUSE);
        draft.is_in_later_turn = outer;
        frame.forget_mutable();
    }

    /// A survey looks at the macros inside a body once, for any turn.
    fn pass_by_clause(
        &mut self,
        frame: &mut Frame,
        clause: &Clause,
        item: (&Pattern, Value),
        is_dead: bool,
    ) {
        if frame.is_surveyed && clause.holds_macro {
            let (before, was_dead) = (frame.mutable(), frame.is_dead);
            frame.is_dead |= is_dead;
            frame.forget_mutable();
            self.add_clause(frame, clause, item, &mut Draft::default());
            frame.set_mutable(before);
            frame.is_dead = was_dead;
        }
    }

    fn add_clause(
        &mut self,
        frame: &mut Frame,
        clause: &Clause,
        (pattern, item): (&Pattern, Value),
        draft: &mut Draft,
    ) {
        self.scoped(frame, |evaluator, frame| {
            frame.shadow(&clause.binds);
            frame.bind(pattern, item);
            evaluator.add_all(frame, &clause.body, draft);
        });
    }
}
