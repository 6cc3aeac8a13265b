//! Explains text that is neither an opcode nor a literal.

use stacklens_core::text::{nearest, quote, split_prefix};
use stacklens_core::{Code, Diagnostic, Span, int, limits};

use crate::opcodes::{self, ALIASES, TABLE};

/// The diagnostic, and the opcode that the word is most likely a slip for.
pub(super) fn word(word: &str, span: Span) -> (Diagnostic, Option<u8>) {
    if let Some(odd) =
        word.chars().find(|character| !character.is_alphanumeric() && !"_-".contains(*character))
    {
        let cause = if odd == '.' {
            "script numbers are whole".to_owned()
        } else if word.starts_with('@') {
            "a directive stands in a comment, after `#`".to_owned()
        } else {
            format!("it holds {} (U+{:04X})", quote(&odd.to_string()), u32::from(odd))
        };
        return (
            Diagnostic::new(
                Code::SyntaxError,
                span,
                format!("{} is no opcode or literal: {cause}", quote(word)),
            ),
            None,
        );
    }
    let (prefix, name) = split_prefix(word);
    let names = TABLE
        .iter()
        .map(|row| &row.opcode.name["OP_".len()..])
        .chain(ALIASES.map(|(alias, _)| alias));
    let near = nearest(name, names).filter(|near| near.len() > 1 || !prefix.is_empty());
    let mut problem =
        Diagnostic::new(Code::UnknownOpcode, span, format!("{} is no opcode", quote(word)));
    let placeholder = format!("<{word}>");
    problem = match near {
        _ if int::is_digits(name) => problem.suggesting(span, name),
        _ if name.eq_ignore_ascii_case("notequal") => {
            problem.suggesting(span, &format!("{prefix}{} {prefix}{}", &name[3..], &name[..3]))
        }
        Some(near) if name.contains(char::is_lowercase) => {
            problem.suggesting(span, &format!("{prefix}{}", near.to_lowercase()))
        }
        Some(near) => problem.suggesting(span, &format!("{prefix}{near}")),
        None if prefix.is_empty() => problem
            .with_help(format!("a value that is given later is written {}", quote(&placeholder))),
        None => problem,
    };
    if prefix.is_empty() {
        problem = problem.with_fix(
            format!("Make it the placeholder {}", quote(&placeholder)),
            span,
            placeholder,
        );
    }
    (problem, near.and_then(opcodes::find))
}

/// A token that the lexer could not finish.
pub(super) fn stray(written: &str, span: Span) -> Diagnostic {
    let start = Span::new(span.start(), span.start() + 1);
    let message = match written.chars().next() {
        Some('<') if written.matches('<').count() > limits::NESTING => {
            return limits::exceeded("nesting", limits::NESTING, "levels").at(start);
        }
        Some('<') => "this `<` has no closing `>`".to_owned(),
        Some('\'' | '"' | '`') => "this quote is not closed on its line".to_owned(),
        _ if written.starts_with("/*") => {
            return Diagnostic::new(Code::SyntaxError, start, "this comment has no closing `*/`");
        }
        _ => format!("{} cannot stand here", quote(written)),
    };
    Diagnostic::new(Code::SyntaxError, span, message)
}
