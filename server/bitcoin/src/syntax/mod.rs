//! From text in any of its forms to a program.

mod ambiguity;
pub(crate) mod assemble;
mod builder;
pub(crate) mod context;
pub(crate) mod display;
mod grammar;
mod header;
mod lexer;
mod literal;
mod names;
pub(crate) mod policy;
pub(crate) mod print;
pub(crate) mod program;
mod raw;
mod structured;
mod unknown;

pub(crate) use header::read as read_header;
pub(crate) use names::names;
pub(crate) use structured::{FAMILIES, member};

use stacklens_core::text::{quote, starts_line};
use stacklens_core::{Code, Diagnostic, Fault, Span, Syntax, Word, limits};

use crate::opcodes::{self, Semantics};
use crate::syntax::context::Context;
use crate::syntax::program::{Data, Header, Instruction, Notation, Program};
use builder::Builder;
use lexer::Token;

/// Names such as `a0` or `face` are also hex. Up to this length the checker takes them as names.
const LONGEST_AMBIGUOUS_NAME: usize = 4;

/// One item of `@stack`, `@leaves` or `--stack`.
#[derive(Debug)]
pub(crate) struct Item {
    pub(crate) data: Data,
    /// A bare name, or `name=value`: to the checker it stands for any item.
    pub(crate) is_label: bool,
}

pub(crate) fn parse(text: &str, file_name: &str) -> Program {
    let Some((tokens, comments)) = lexer::lex(text, Span::new(0, text.len())) else {
        return Program { syntax: Syntax::refused(), ..parse("", file_name) };
    };
    let mut diagnostics = Vec::new();
    let header = header::read(text, &comments, &mut diagnostics);
    let mut builder = Builder::new(text, header.notation);
    let is_list = tokens.first().is_some_and(|(token, _)| *token == Token::OpenList);
    builder.add_all(&tokens);
    drop(tokens);
    let Builder { instructions, spans, blocks, is_structured, diagnostics: found, .. } = builder;
    diagnostics.extend(found);
    if !is_structured && !is_list && !spans.is_empty() {
        let after_code = comments.iter().filter(|comment| {
            comment.span.of(text).starts_with('%') && !starts_line(text, comment.span.start())
        });
        diagnostics.extend(after_code.take(limits::DIAGNOSTICS).map(|comment| {
            Diagnostic::new(
                Code::SyntaxError,
                comment.span,
                "`%` starts a comment only in the structured form: use `#`",
            )
        }));
    }
    let mut syntax = Syntax::new(text, spans, comments, blocks, diagnostics);
    check_items(&mut syntax, header.notation);
    // A list has commas between all its items.
    if !is_structured && !is_list {
        syntax.warn_of_split_numbers(text);
    }
    let default_context = match file_name.to_lowercase().ends_with(".tapscript")
        || needs_tapscript(&instructions, &header)
    {
        true => Context::Tapscript,
        false if is_structured => Context::Classic,
        false => Context::Bare,
    };
    Program { instructions, syntax, header, is_structured, default_context }
}

/// Reports each malformed item of the directives.
pub(crate) fn check_items(syntax: &mut Syntax, notation: Notation) {
    let problem = |(word, _)| read_item(word, notation).err().map(|fault| fault.at(word.span));
    let problems: Vec<_> = stacklens_language::listed_words(syntax)
        .filter_map(problem)
        .take(limits::FINDINGS)
        .collect();
    syntax.diagnostics.extend(problems);
}

/// One push, as `@define` and the settings give it.
pub(crate) fn read_value(word: &Word, notation: Notation) -> Result<Data, Fault> {
    let mut builder = Builder::new(
        &word.text,
        if notation == Notation::Core { Notation::Mixed } else { notation },
    );
    builder.add_all(&lexer::lex(&word.text, Span::new(0, word.text.len())).unwrap_or_default().0);
    if let Some(error) = builder.diagnostics.into_iter().find(Diagnostic::is_error) {
        return Err(Diagnostic::new(error.code, word.span, error.message).into());
    }
    let only = builder.instructions.pop().filter(|_| builder.instructions.is_empty());
    let not_one = || {
        Diagnostic::new(
            Code::InvalidArgument,
            word.span,
            format!("{} is not one value to push", quote(&word.text)),
        )
        .into()
    };
    only.and_then(Instruction::into_data).ok_or_else(not_one)
}

pub(crate) fn read_item(word: &Word, notation: Notation) -> Result<Item, Fault> {
    let text = word.text.as_str();
    let starts_as_name = text.starts_with(|first: char| first.is_alphabetic() || first == '_');
    let is_one_word = text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    // A deep stack is mostly such names, and they are read again after each edit.
    if starts_as_name
        && is_one_word
        && !literal::is_hex_digits(text)
        && opcodes::find(text).is_none()
    {
        return Ok(Item { data: Data::Placeholder(text.to_owned()), is_label: true });
    }
    if let Some((_, value)) = text.split_once('=').filter(|_| starts_as_name) {
        return Ok(Item {
            data: read_value(&Word { text: value.to_owned(), span: word.span }, notation)?,
            is_label: true,
        });
    }
    let is_small_push = opcodes::find(text)
        .is_some_and(|byte| matches!(opcodes::semantics(byte), Semantics::SmallInt(_)));
    let (data, is_label) = match starts_as_name && !is_small_push {
        true if literal::call(text).is_some() => (literal::bracketed(text, notation)?, false),
        true if literal::is_hex_digits(text) && text.len().is_multiple_of(2) => {
            (Data::Bytes(literal::hex(text)?), text.len() <= LONGEST_AMBIGUOUS_NAME)
        }
        true => (Data::Placeholder(text.to_owned()), true),
        false => (read_value(word, notation)?, false),
    };
    let name = if let Data::Placeholder(name) = &data { name.clone() } else { String::new() };
    let owner = |argument: &str| match literal::bracketed(argument, Notation::Mixed) {
        Ok(Data::Hashed(_, ref inner)) if let Data::Placeholder(name) = &**inner => name.clone(),
        _ => argument.trim_start_matches('$').to_owned(),
    };
    let data = match literal::call(&name) {
        Some((function, argument)) if function.eq_ignore_ascii_case("sig") => {
            Data::Signature(owner(argument))
        }
        Some((function, argument)) if function.eq_ignore_ascii_case("preimage") => {
            Data::Preimage(owner(argument))
        }
        _ => data,
    };
    Ok(Item { data, is_label })
}

/// For the one thing that recurses, scripts inside pushes, which may nest a thousand deep.
pub(crate) fn ensure_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, work)
}

/// It uses `OP_CHECKSIGADD`, or checks a signature against a literal 32-byte key.
fn needs_tapscript(instructions: &[Instruction], header: &Header) -> bool {
    let is_short_key = |data: &Data| matches!(data, Data::Bytes(key) if key.len() == 32);
    let is_defined_as_one = |name: &str| {
        header.defines.iter().any(|(defined, data)| defined == name && is_short_key(data))
    };
    let checks_short_key = |[push, check]: &[Instruction; 2]| match (push, check.semantics()) {
        (Instruction::Push { data, .. }, Some(Semantics::CheckSig { .. })) => {
            is_short_key(data)
                || matches!(&**data, Data::Placeholder(name) if is_defined_as_one(name))
        }
        _ => false,
    };
    instructions.iter().any(|instruction| instruction.semantics() == Some(Semantics::CheckSigAdd))
        || instructions.array_windows().any(checks_short_key)
}
