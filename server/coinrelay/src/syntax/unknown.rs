//! Explains an unknown word, and says what the checker may assume of its effect.

use stacklens_core::decimal::Decimal;
use stacklens_core::parse_error::expected_found;
use stacklens_core::text::{is_blank, nearest, quote, split_prefix};
use stacklens_core::{Code, Diagnostic, Span, int};

use crate::opcodes::TABLE;
use crate::program::RecoveredEffect;

/// Words of other stack languages, and of the original's examples, with what to write here.
const ADVICE: [(&str, &str); 5] = [
    ("else", "CoinRelay has no `else`: close the block, and start another with `not if`"),
    ("swap", "`fetch<-2>` swaps the top two items"),
    ("rot", "`fetch<-3>` brings the third item to the top"),
    ("drop", "CoinRelay has no `drop`: `if endif` discards the top item"),
    ("$balance_unspent", "`$balance minus_spent` gives what no `send` has claimed yet"),
];

/// What other languages write for an instruction that exists here.
const SYNONYMS: [(&str, &str); 17] = [
    ("numequal", "equal"),
    ("numnotequal", "notequal"),
    ("fi", "endif"),
    ("end", "endif"),
    ("end if", "endif"),
    ("+", "add"),
    ("-", "sub"),
    ("*", "mul"),
    ("/", "div"),
    ("%", "mod"),
    ("<", "less"),
    ("<=", "lessequal"),
    (">", "greater"),
    (">=", "greaterequal"),
    ("=", "equal"),
    ("==", "equal"),
    ("!=", "notequal"),
];

pub(super) struct Unknown {
    pub(super) diagnostic: Diagnostic,
    pub(super) effect: RecoveredEffect,
    pub(super) nearest: Option<&'static str>,
}

pub(super) fn explain(text: &str, span: Span) -> Unknown {
    let word = span.of(text);
    let shown = quote(word);
    let advice = ADVICE.iter().find(|(known, _)| known.eq_ignore_ascii_case(word));
    let names = || TABLE.iter().map(|row| row.opcode.name);
    let as_variable = || names().find(|name| name.strip_prefix('$') == Some(word));
    let synonym = SYNONYMS
        .iter()
        .find(|(foreign, _)| foreign.eq_ignore_ascii_case(word))
        .map(|(_, name)| *name);
    let nearest = match advice {
        Some(_) => None,
        None => synonym.or_else(as_variable).or_else(|| nearest(word, names())),
    };
    let (code, message, effect) = match word.chars().next() {
        Some('$') => {
            (Code::UnknownVariable, format!("unknown variable {shown}"), RecoveredEffect::Pushes)
        }
        _ if word.starts_with("//") => {
            (Code::SyntaxError, "a comment starts with `#`".to_owned(), RecoveredEffect::Reorders)
        }
        _ if looks_numeric(word) => return malformed_number(text, span),
        _ if nearest.is_some() => (
            Code::UnknownOpcode,
            format!("unknown CoinRelay instruction {shown}"),
            RecoveredEffect::OneInstruction,
        ),
        _ if word.chars().all(|it| it.is_ascii_alphanumeric() || it == '_') => (
            Code::UnknownOpcode,
            format!("unknown CoinRelay instruction {shown}"),
            RecoveredEffect::Anything,
        ),
        _ => (
            Code::SyntaxError,
            expected_found(&["a number", "a variable", "an instruction"], Some(word)),
            RecoveredEffect::Anything,
        ),
    };
    let diagnostic = Diagnostic::new(code, span, message);
    let diagnostic = match (advice, nearest) {
        (Some((_, advice)), _) => diagnostic.with_help(*advice),
        (_, Some(name)) => diagnostic.suggesting(span, name),
        _ if code == Code::UnknownVariable => {
            diagnostic.with_help("the variables are `$in`, `$balance`, `$spent` and `$default_fee`")
        }
        _ => diagnostic,
    };
    Unknown { diagnostic, effect, nearest }
}

fn looks_numeric(word: &str) -> bool {
    word.trim_start_matches(['-', '+', '.', '\u{2212}'])
        .starts_with(|first: char| first.is_ascii_digit())
}

fn malformed_number(text: &str, span: Span) -> Unknown {
    let word = span.of(text);
    let problem = |cause: &str| {
        Diagnostic::new(Code::SyntaxError, span, format!("invalid number {}: {cause}", quote(word)))
    };
    let diagnostic = if let Some(digits) =
        word.strip_prefix('+').filter(|rest| int::is_digits(rest))
    {
        problem("a number takes no plus sign").suggesting(span, digits)
    } else if Decimal::parse(word).is_some() && !word.contains('.') {
        problem("write all its digits; only `nano<…>` takes an exponent, and multiplies by 10^9")
    } else if Decimal::parse(word).is_some() {
        suggest_for_fraction(problem("CoinRelay has only whole numbers"), text)
    } else if word.contains([',', '_']) {
        problem("write digits alone, or a fraction with a decimal point inside `nano<…>`")
    } else {
        let diagnostic = problem("a number is decimal digits, with white space after it");
        return Unknown { diagnostic, effect: RecoveredEffect::Anything, nearest: None };
    };
    Unknown { diagnostic, effect: RecoveredEffect::Pushes, nearest: None }
}

/// As a factor, `nano<…>` would be a billion times too large.
fn suggest_for_fraction(problem: Diagnostic, text: &str) -> Diagnostic {
    let (span, word) = (problem.span, problem.span.of(text));
    let (whole, places) = word.split_once('.').unwrap_or_default();
    let digits = format!("{whole}{places}");
    let rest = text[span.end()..].trim_start_matches(is_blank);
    let mut following = rest.split(is_blank).take(4).filter(|it| !it.is_empty());
    let [next, after] = [(); 2].map(|()| following.next().unwrap_or_default());
    let is = |word: &str, name| split_prefix(word).1.eq_ignore_ascii_case(name);
    let amount = format!("nano<{word}>");
    let help = format!(
        "for an amount write {}; for a share multiply and divide, as in `18 mul 100 div`",
        quote(&amount)
    );
    if (is(next, "mul") || is(next, "div"))
        && let Some(Ok(number)) = int::parse(&digits)
    {
        let (number, scale) = (number.to_string(), format!("1{}", "0".repeat(places.len())));
        let [times, by] = if is(next, "mul") { [number, scale] } else { [scale, number] };
        let both = span.to(Span::empty(text.len() - rest.len() + next.len()));
        return problem.suggesting(both, &format!("{times} mul {by} div"));
    }
    if is(after, "mul") {
        return problem.with_help(help);
    }
    let problem = problem.suggesting(span, &amount).with_help(help);
    let may_be_thousands = (1..=3).contains(&whole.len()) && !whole.starts_with('0');
    match may_be_thousands && places.len() == 3 && int::is_digits(&digits) {
        true => problem.with_fix(format!("Write {}", quote(&digits)), span, digits),
        false => problem,
    }
}
