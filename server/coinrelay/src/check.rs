//! What each instruction does to the checker's abstract stack.

use stacklens_chain::{Network, address, time};
use stacklens_core::directive::Side;
use stacklens_core::flow::{self, Analysis, Interval, Next, Options, Rules, Value, Values};
use stacklens_core::int::Binary;
use stacklens_core::{Code, Diagnostic, Fix, Span, Word, text};

use crate::program::{Action, Effect, Instruction, Program, Variable, Written};
use crate::run::faults;

type Path<'a> = flow::Path<'a, Wallet>;

pub(crate) fn check(
    program: &Program,
    text: &str,
    network: Network,
    options: &Options,
) -> Analysis {
    let mut analysis = flow::check(program, text, &program.syntax, options);
    for unsent in analysis.diagnostics.iter_mut().filter(|found| found.code == Code::UnsentPayment)
    {
        unsent.fixes.push(broadcast_fix(program, unsent.span));
    }
    for written in
        program.instructions.iter().filter_map(|instruction| instruction.action.address())
    {
        analysis.diagnostics.extend(
            address::on_network(&written.address, network)
                .err()
                .map(|fault| fault.at(written.span)),
        );
    }
    analysis
}

/// Adds a `pushtx` after the last payment that runs whenever this one does.
fn broadcast_fix(program: &Program, payment: Span) -> Fix {
    let mut at = program.syntax.instructions_in(payment).start;
    let mut last = at;
    while let Some(instruction) = program.instructions.get(at) {
        match instruction.action {
            Action::Send(_) | Action::Reflect => last = at,
            Action::If(_) | Action::EndIf | Action::Return | Action::PushTx => break,
            _ => {}
        }
        at += 1;
    }
    Fix {
        title: "Add `$default_fee pushtx`".to_owned(),
        span: Span::empty(program.syntax.span(last).end()),
        replacement: " $default_fee pushtx".to_owned(),
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Wallet {
    spent: Value,
    balance: Value,
    pending: Pending,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Pending {
    Nothing,
    /// The first payment that waits for a `pushtx`.
    Since(usize),
    Unknown,
}

impl flow::Memory for Wallet {
    fn is_like(&self, other: &Self) -> bool {
        std::mem::discriminant(&self.pending) == std::mem::discriminant(&other.pending)
    }

    fn merge(&mut self, other: &Self, values: &mut Values) {
        self.spent = values.either(self.spent, other.spent);
        self.balance = values.either(self.balance, other.balance);
        self.pending = match (self.pending, other.pending) {
            (Pending::Since(ours), Pending::Since(theirs)) => Pending::Since(ours.min(theirs)),
            (Pending::Nothing, Pending::Nothing) => Pending::Nothing,
            _ => Pending::Unknown,
        };
    }
}

impl Rules for Program {
    type Memory = Wallet;

    const WARNS_OF_UNUSED_VALUES: bool = true;

    fn start(&self, values: &mut Values) -> Wallet {
        Wallet {
            spent: Value::ZERO,
            balance: values.input("$balance", Interval::NON_NEGATIVE),
            pending: Pending::Nothing,
        }
    }

    fn item(&self, word: &Word, values: &mut Values) -> Value {
        stacklens_language::integer_value(word, crate::syntax::literal, values)
    }

    fn step(&self, path: &mut Path<'_>) -> Next {
        let instruction = &self.instructions[path.at()];
        path.need(instruction.needs(), || instruction.name());
        match instruction.action {
            Action::Return => return Next::Stop,
            Action::If(end) => {
                return Next::branch(path.pop(), path.at() + 1, end);
            }
            Action::Nop | Action::EndIf => {}
            Action::Dup => {
                path.copies(0);
                let item = path.pop();
                path.push(item);
                path.push(item);
            }
            Action::Fetch(_) | Action::Bury(_) => {
                match instruction.action.movement(path.depth().exact()) {
                    Some((from, to)) => path.relocate(from, to),
                    None => path.forget_items(),
                }
            }
            Action::Send(_) | Action::Reflect | Action::Broken(Effect::Pays) => pay(path),
            Action::PushTx => broadcast(path),
            Action::Broken(Effect::Reorders) => path.forget_items(),
            Action::Broken(Effect::OneInstruction) => lose_track(path, 1),
            Action::Broken(Effect::Anything) => lose_track(path, usize::MAX),
            _ => {
                let value = compute(instruction, path);
                path.push(value);
            }
        }
        Next::Continue
    }

    fn finish(&self, path: &mut Path<'_>) {
        let Wallet { spent, pending, .. } = *path.memory();
        // After `$spent if … pushtx endif`, what stays pending is nothing, and on purpose.
        let tested_as_zero =
            path.values().as_number(spent).is_none() && path.range(spent).single() == Some(0);
        if let (Pending::Since(at), false) = (pending, tested_as_zero) {
            let message = "the script can end before a `pushtx` broadcasts this payment";
            let warning = Diagnostic::new(Code::UnsentPayment, self.syntax.span(at), message);
            path.warn(warning.with_help(
                "every path needs a `pushtx` after its last payment, and before any `return`",
            ));
        }
    }

    fn advice(&self, at: usize) -> Option<&'static str> {
        match self.instructions.get(at)?.action {
            Action::PushTx => {
                Some("`pushtx` takes the fee from the stack, as in `$default_fee pushtx`")
            }
            Action::Send(_) | Action::Reflect => Some(
                "each payment uses up its amount; `dup` keeps a copy of one that is needed again",
            ),
            _ => None,
        }
    }

    fn is_marker(&self, at: usize) -> bool {
        matches!(self.instructions[at].action, Action::EndIf)
    }
}

/// The result of an instruction that takes its operands and pushes one value.
fn compute(instruction: &Instruction, path: &mut Path<'_>) -> Value {
    let [b, a] =
        [1, 2].map(|needed| if instruction.takes() >= needed { path.pop() } else { Value::ZERO });
    match &instruction.action {
        Action::Number(number) | Action::Nano(number) => path.values().number(number),
        Action::Date(seconds) => {
            let number = path.values().number(&(*seconds).into());
            time::describe_briefly(*seconds)
                .map_or(number, |date| path.values().alias(&date, number))
        }
        Action::Read(variable) => read(*variable, path),
        Action::Unary(operation) => path.unary(*operation, b),
        Action::Binary(operation) => path.binary(*operation, a, b),
        Action::Minus(variable) => {
            let subtracted = read(*variable, path);
            path.binary(Binary::Sub, b, subtracted)
        }
        Action::Random => {
            let bound = path.range(b);
            if !bound.may_be_positive() {
                path.fail(faults::no_choice(&path.describe(b)));
            }
            let name = format!("random({})", path.describe(b));
            path.fresh_input(&name, bound.below())
        }
        Action::Price(pair) => {
            let range = path.values().range(b).of_same_sign();
            path.values().call(&pair.to_string(), &[b], range)
        }
        Action::Rate(pair) => path.values().input(&format!("rate<{pair}>"), Interval::NON_NEGATIVE),
        Action::BlockHeight => path.values().input("height", Interval::NON_NEGATIVE),
        Action::Now => path.values().input("now", Interval::NON_NEGATIVE),
        Action::Balance(written) => read_address("balance", written, path),
        Action::LastSpent(written) => read_address("timestamp", written, path),
        _ => path.values().unknown(),
    }
}

fn read(variable: Variable, path: &mut Path<'_>) -> Value {
    let Wallet { spent, balance, .. } = *path.memory();
    let values = path.values();
    match variable {
        Variable::In => values.input("$in", Interval::NON_NEGATIVE),
        Variable::DefaultFee => values.input("fee", Interval::NON_NEGATIVE),
        Variable::Balance => {
            let is_first = balance == values.input("$balance", Interval::NON_NEGATIVE);
            values.alias(if is_first { "$balance" } else { "$balance′" }, balance)
        }
        Variable::Spent if values.as_number(spent).is_some() => spent,
        Variable::Spent => values.alias("$spent", spent),
    }
}

/// What an address holds, or when it spent, changes only with a `pushtx`, as `$balance` does.
fn read_address(name: &str, written: &Written, path: &mut Path<'_>) -> Value {
    let (address, epoch) =
        (written.address.assume_checked_ref().to_string(), path.memory().balance);
    let value = path.values().call(&format!("{name}<{address}>"), &[epoch], Interval::NON_NEGATIVE);
    path.values().alias(&format!("{name}<{}>", text::shorten(&address, 9)), value)
}

fn pay(path: &mut Path<'_>) {
    let (amount, at) = (take_amount(path, "payment"), path.at());
    let spent = path.memory().spent;
    path.memory().spent = path.binary(Binary::Add, spent, amount);
    if !matches!(path.memory().pending, Pending::Since(_)) {
        path.memory().pending = Pending::Since(at);
    }
}

fn broadcast(path: &mut Path<'_>) {
    take_amount(path, "fee");
    if path.memory().pending == Pending::Nothing {
        path.fail(faults::nothing_pending());
    }
    path.memory().pending = Pending::Nothing;
    path.memory().balance = path.fresh_input("$balance", Interval::NON_NEGATIVE);
}

fn take_amount(path: &mut Path<'_>, role: &str) -> Value {
    let amount = path.pop();
    if path.range(amount).is_negative() {
        path.fail(faults::negative_amount(role, &path.describe(amount)));
    }
    amount
}

fn lose_track(path: &mut Path<'_>, growth: usize) {
    path.lose_depth(Side::Main, growth);
    let spent = path.values().unknown();
    let balance = path.values().unknown();
    *path.memory() = Wallet { spent, balance, pending: Pending::Unknown };
}
