//! A route's conditions in plain words.

use stacklens_core::int::{Binary, Unary};
use stacklens_core::text::{listed, shorten};

use super::signers::signers;
use super::term::{Id, Operation, Term, Wants};
use super::witness::Telling;
use crate::consensus;
use crate::consensus::Item;
use crate::consensus::number::{self, TIMELOCK_BYTES};
use crate::opcodes::{Function, Lock};
use crate::syntax::display;

/// Deeper parts of a condition are written as `…`.
const DEEPEST: usize = 6;
const LONGEST_CONDITION: usize = 400;
pub(super) const REPRESENTATIVE: &str = " (one such choice is shown)";

impl Telling<'_> {
    /// What must hold, without the selectors and the checks that must merely fail.
    pub(super) fn conditions(self) -> Vec<String> {
        let mut conditions = Vec::new();
        for need in &self.route.needs {
            let phrases = match (need.wants, need.wants.truth()) {
                (Wants::Timelock(lock, at), _) => {
                    Vec::from_iter(self.timelock(lock, at, need.term))
                }
                (_, Some(truth)) => self.claims(need.term, truth, DEEPEST),
                _ => Vec::new(),
            };
            for phrase in phrases {
                // The remark comes once, at the end, however many parts have a choice.
                let remark = if phrase.contains(REPRESENTATIVE) { REPRESENTATIVE } else { "" };
                let phrase =
                    shorten(&phrase.replace(REPRESENTATIVE, ""), LONGEST_CONDITION) + remark;
                conditions.extend(Some(phrase).filter(|phrase| !conditions.contains(phrase)));
            }
        }
        if self.signatures().next().is_none() {
            conditions.push(
                if conditions.is_empty() { "anyone can spend" } else { "nobody needs to sign" }
                    .to_owned(),
            );
        }
        conditions
    }

    /// All of these hold if the term has this truth.
    fn claims(self, id: Id, truth: bool, depth: usize) -> Vec<String> {
        let (Some(operation), Some(inner)) = (self.terms.operation(id), depth.checked_sub(1))
        else {
            return Vec::from_iter((depth == 0).then(|| "…".to_owned()));
        };
        let parts = |truth| {
            self.terms
                .operands(id)
                .iter()
                .flat_map(|&part| self.claims(part, truth, inner))
                .collect()
        };
        match operation {
            Operation::Signed(count) => Vec::from_iter(truth.then(|| self.signing(id, count))),
            Operation::Size => Vec::new(),
            Operation::Compute(Function::Unary(Unary::Not)) => parts(!truth),
            Operation::Compute(Function::Unary(Unary::Truth)) => parts(truth),
            Operation::Compute(Function::Binary(Binary::And)) if truth => parts(true),
            Operation::Compute(Function::Binary(Binary::Or)) if !truth => parts(false),
            Operation::Compute(Function::Binary(Binary::And | Binary::Or)) => {
                Vec::from_iter(self.either(id, truth, inner))
            }
            Operation::Compute(function) => {
                Vec::from_iter(self.comparison(id, function, truth, inner))
            }
        }
    }

    /// One side must have this truth. `None` when one has it anyway, or at no cost to the spender.
    fn either(self, id: Id, truth: bool, depth: usize) -> Option<String> {
        let is_open = |part: &&Id| self.settled(**part).is_none_or(|it| (it != 0) == truth);
        let open = self.terms.operands(id).iter().filter(is_open);
        let sides: Vec<_> =
            open.map(|&part| self.option(part, truth, depth)).collect::<Option<_>>()?;
        Some(sides.join(" or ") + if sides.len() > 1 { REPRESENTATIVE } else { "" })
    }

    fn option(self, id: Id, truth: bool, depth: usize) -> Option<String> {
        match &self.claims(id, truth, depth)[..] {
            [] => self.key_choice(id).filter(|_| truth),
            several => Some(grouped(listed(&Vec::from_iter(several.iter().cloned().map(grouped))))),
        }
    }

    fn comparison(self, id: Id, function: Function, truth: bool, depth: usize) -> Option<String> {
        let relation = match function {
            Function::Equal => Some(Binary::Equal),
            Function::Binary(operation) => Some(operation).filter(|it| it.is_comparison()),
            _ => None,
        };
        if let Some(((subject, bytes, is_mirrored), relation)) =
            self.terms.against_constant(id).zip(relation)
        {
            let input = self.terms.unhashed(subject);
            let is_secret =
                self.secrets.name(bytes).is_some() && display::as_number(bytes).is_none();
            if input != subject || (is_secret && matches!(self.terms[subject], Term::Input(_))) {
                return (truth && !self.is_key(input)).then(|| self.revealed(subject, bytes));
            }
            if self.is_size_of_a_secret(subject) {
                return None;
            }
            if let Some((parts, settled)) = self.tally(subject) {
                let bound = display::as_number(bytes)? - settled;
                let least = match (relation, is_mirrored, truth) {
                    (Binary::Equal, _, true) | (Binary::NotEqual, _, false) => Some(("", bound)),
                    (Binary::GreaterOrEqual, false, true) | (Binary::LessOrEqual, true, true) => {
                        Some(("at least ", bound))
                    }
                    (Binary::Less, false, false) | (Binary::Greater, true, false) => {
                        Some(("at least ", bound))
                    }
                    (Binary::Greater, false, true) | (Binary::Less, true, true) => {
                        Some(("at least ", bound + 1))
                    }
                    (Binary::LessOrEqual, false, false) | (Binary::GreaterOrEqual, true, false) => {
                        Some(("at least ", bound + 1))
                    }
                    _ => None,
                };
                return least.and_then(|(qualifier, least)| {
                    self.threshold(qualifier, least, &parts, depth)
                });
            }
        } else if let Some((parts, settled)) =
            self.tally(id).filter(|_| function == Function::Binary(Binary::Add))
        {
            return self.threshold("at least ", i64::from(truth) - settled, &parts, depth);
        }
        let written = self.expression(id, depth, false);
        Some(if truth { written } else { format!("not ({written})") })
    }

    fn revealed(self, hashed: Id, target: &Item) -> String {
        let secret = self.secret_behind(hashed, target);
        let label = self.secrets.label(secret.unwrap_or(target));
        match label.strip_prefix("preimage(").and_then(|rest| rest.strip_suffix(')')) {
            None if secret.is_some() => format!("{label} is revealed"),
            name => format!("the preimage of {} is revealed", name.unwrap_or(&label)),
        }
    }

    /// The size of a signature, a key or what gets hashed is no condition of its own.
    fn is_size_of_a_secret(self, id: Id) -> bool {
        let (Some(Operation::Size), &[item]) = (self.terms.operation(id), self.terms.operands(id))
        else {
            return false;
        };
        self.route.values.keys().any(|&user| {
            let is_secret_use = self.terms.hash(user).is_some()
                || matches!(self.terms.operation(user), Some(Operation::Signed(_)));
            is_secret_use && self.terms.operands(user).contains(&item)
        })
    }

    /// For a sum of conditions: those that are open, and what the others add up to.
    fn tally(self, sum: Id) -> Option<(Vec<Id>, i64)> {
        let (mut pending, mut parts, mut total) = (vec![sum], Vec::new(), 0);
        // A sum that adds a part to itself again and again would take for ever.
        for _ in 0..self.route.values.len() * 2 + 1 {
            let Some(id) = pending.pop() else {
                return Some((parts, total)).filter(|it| !it.0.is_empty());
            };
            match (self.settled(id), self.terms.operation(id)) {
                (Some(number), _) => total += number,
                (_, Some(Operation::Compute(Function::Binary(Binary::Add)))) => {
                    pending.extend(self.terms.operands(id).iter().rev())
                }
                (_, Some(operation)) if operation.is_test() => parts.push(id),
                _ => return None,
            }
        }
        None
    }

    /// A constant, or a selector or a test whose truth a branch of this route decides.
    pub(super) fn settled(self, id: Id) -> Option<i64> {
        let is_flag = self.terms.operation(id).is_none_or(Operation::is_test);
        let is_decided =
            self.route.needs.iter().any(|need| need.term == id && need.wants.truth().is_some());
        display::as_number(
            self.value(id)
                .filter(|_| self.terms.constant(id).is_some() || (is_flag && is_decided))?,
        )
    }

    fn threshold(self, qualifier: &str, least: i64, parts: &[Id], depth: usize) -> Option<String> {
        let least = usize::try_from(least).ok().filter(|&least| least > 0)?;
        let key = |&part: &Id| match (self.terms.operation(part), self.terms.operands(part)) {
            (Some(Operation::Signed(1)), &[_, key]) => Some(self.owner(key)),
            _ => None,
        };
        if let Some(owners) = parts.iter().map(key).collect::<Option<Vec<_>>>() {
            return Some(signers(format!("{qualifier}{least}"), least, &owners));
        }
        let option = |&part: &Id| {
            self.option(part, true, depth).unwrap_or_else(|| self.expression(part, depth, false))
        };
        let options: Vec<_> = parts.iter().map(option).collect();
        Some(if least == parts.len() {
            listed(&options)
        } else {
            format!("{qualifier}{least} of [{}]{REPRESENTATIVE}", options.join("; "))
        })
    }

    fn timelock(self, lock: Lock, at: usize, operand: Id) -> Option<String> {
        let Some(bytes) = self.terms.constant(operand) else {
            let operand = self.expression(operand, DEEPEST, true);
            return Some(match lock {
                Lock::Absolute => format!("the lock time {operand} is reached"),
                Lock::Relative => format!("the delay {operand} has passed"),
            });
        };
        let number = number::decode(bytes, TIMELOCK_BYTES, false).ok()?;
        let name = self.lock_name(at, bytes).map(|name| format!(" ({name})")).unwrap_or_default();
        let (is_time, wait) =
            (consensus::counts_time(lock, number)?, display::timelock(lock, number));
        Some(match (lock, is_time) {
            (Lock::Absolute, false) => format!("the chain has reached {wait}{name}"),
            (Lock::Absolute, true) => format!("the time is past {wait}{name}"),
            (Lock::Relative, _) => {
                format!("{wait}{name} {} passed", if wait.ends_with('s') { "have" } else { "has" })
            }
        })
    }

    /// Inputs are numbered from the top, as in hints.
    fn expression(self, id: Id, depth: usize, is_operand: bool) -> String {
        let (operation, operands) = match &self.terms[id] {
            Term::Constant(bytes) => return self.secrets.label(bytes),
            Term::Input(below) => return format!("in{}", below + 1),
            Term::Apply(..) if depth == 0 => return "…".to_owned(),
            Term::Apply(operation, operands) => (*operation, operands),
        };
        let infix = |operation: Binary| {
            (operation.notation().0.to_owned(), operation.notation().1.is_some())
        };
        let (name, is_infix) = match operation {
            Operation::Compute(Function::Equal) => infix(Binary::Equal),
            Operation::Compute(
                Function::Binary(operation) | Function::WithConstant(operation, _),
            ) => infix(operation),
            Operation::Compute(function) => (function.name(), false),
            Operation::Size => ("size".to_owned(), false),
            Operation::Signed(_) => ("signed".to_owned(), false),
        };
        let mut parts: Vec<_> =
            operands.iter().map(|&part| self.expression(part, depth - 1, is_infix)).collect();
        if let Operation::Compute(Function::WithConstant(_, constant)) = operation {
            parts.push(constant.to_string());
        }
        let written = match (is_infix, is_operand) {
            (true, true) => format!("({})", parts.join(&format!(" {name} "))),
            (true, false) => parts.join(&format!(" {name} ")),
            (false, _) => format!("{name}({})", parts.join(", ")),
        };
        shorten(&written, LONGEST_CONDITION)
    }
}

/// In brackets if it has an `and` or an `or` of its own, as it is to be a part of something.
fn grouped(phrase: String) -> String {
    let mut depth = 0;
    let is_joint = |word: &str| {
        let is_outside = depth == 0;
        depth +=
            word.matches(['(', '[']).count() as isize - word.matches([')', ']']).count() as isize;
        is_outside && matches!(word, "and" | "or")
    };
    if phrase.split(' ').any(is_joint) { format!("({phrase})") } else { phrase }
}
