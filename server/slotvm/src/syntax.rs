//! From text to a program. An instruction that does not parse keeps its number, so jumps stay right.

use chumsky::prelude::*;
use logos::Logos;
use stacklens_core::blocks::Blocks;
use stacklens_core::limits::WordCount;
use stacklens_core::text::{count, nearest, quote, starts_line};
use stacklens_core::{Code, Comment, Diagnostic, Span, Syntax};
use stacklens_language::Item;

use crate::literal;
use crate::opcodes::{self, Semantics, TABLE};
use crate::program::{Instruction, Program, Reference};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{200b}\u{2060}\u{feff}]+")]
enum Token {
    #[regex(r"[^\s\u{200b}\u{2060}\u{feff}#][^\s\u{200b}\u{2060}\u{feff}]*")]
    Word,
    #[regex(r"#[^\r\n]*", allow_greedy = true)]
    Comment,
}

pub(crate) fn parse(text: &str) -> Program {
    let Some((words, comments)) = lex(text) else {
        return Program { instructions: Vec::new(), syntax: Syntax::refused() };
    };
    let (mut instructions, mut spans, mut diagnostics) = (Vec::new(), Vec::new(), Vec::new());
    for statement in statements(text).parse(&words).into_output().unwrap_or_default() {
        let Some((&head, operands)) =
            statement.split_first().filter(|_| Syntax::has_room(&diagnostics))
        else {
            continue;
        };
        let span = head.to(*operands.last().unwrap_or(&head));
        if is_reference(head.of(text)) {
            diagnostics.push(Diagnostic::new(
                Code::SyntaxError,
                span,
                "the instruction before this has all its operands already",
            ));
            continue;
        }
        let known = diagnostics.len();
        let instruction = read(text, head, operands, &mut diagnostics);
        diagnostics.truncate(known + 1);
        instructions.push(Instruction { is_broken: diagnostics.len() > known, ..instruction });
        spans.push(span);
    }
    let mut syntax = Syntax::new(text, spans, comments, Blocks::default(), diagnostics);
    syntax.refuse_alt_stack("SlotVM");
    Item::check_all(&mut syntax, literal::item);
    Program { instructions, syntax }
}

/// `##` starts a comment even inside a word. `None` for a text with too many words.
fn lex(text: &str) -> Option<(Vec<Span>, Vec<Comment>)> {
    let mut count = WordCount::default();
    let (mut words, mut comments, mut lexer) = (Vec::new(), Vec::new(), Token::lexer(text));
    while let Some(token) = lexer.next() {
        let start = lexer.span().start;
        let word_length =
            if token == Ok(Token::Comment) { Some(0) } else { lexer.slice().find("##") };
        words.extend(
            Some(Span::new(start, word_length.map_or(lexer.span().end, |length| start + length)))
                .filter(|word| !word.is_empty()),
        );
        if let Some(length) = word_length {
            lexer.bump(lexer.remainder().find(['\r', '\n']).unwrap_or(lexer.remainder().len()));
            comments
                .push(Comment::within_markers(text, Span::new(start + length, lexer.span().end)));
        }
        count.admits(lexer.slice().as_bytes(), word_length == Some(0)).then_some(())?;
    }
    Some((words, comments))
}

/// Each statement is a mnemonic and what stands in the place of its operands.
fn statements<'a>(text: &'a str) -> impl Parser<'a, &'a [Span], Vec<&'a [Span]>> {
    let row = move |span: &Span| opcodes::find(span.of(text));
    let reference = any().filter(move |span: &Span| is_reference(span.of(text)));
    // Lines carry no meaning, but a stray word that starts one is more likely a misspelt mnemonic.
    let starts_line = move |span: &Span| starts_line(text, span.start());
    let operand = reference.or(any().filter(move |span| row(span).is_none() && !starts_line(span)));
    // A literal may look like a mnemonic, as `stop` and `add` do.
    let constant = any()
        .filter(move |span| row(span).is_some_and(|row| row.semantics == Semantics::Constant))
        .then(operand)
        .then(any())
        .to_slice();
    let with_operands = |count| {
        any()
            .filter(move |span| row(span).is_some_and(|row| row.operand_count() == count))
            .then(operand.repeated().at_most(count))
            .to_slice()
    };
    let literal = operand.filter(move |span| {
        literal::parse(span.of(text)).is_ok() && nearest_mnemonic(span.of(text)).is_none()
    });
    let unknown =
        any().then(reference.repeated().at_least(1).then(literal.or_not()).or_not()).to_slice();
    constant
        .or(choice([0, 1, 2, 3, 4].map(with_operands)))
        .recover_with(via_parser(unknown))
        .repeated()
        .collect()
}

fn read(text: &str, head: Span, operands: &[Span], problems: &mut Vec<Diagnostic>) -> Instruction {
    let word = head.of(text);
    let Some(row) = opcodes::find(word) else {
        let problem = Diagnostic::new(
            Code::UnknownOpcode,
            head,
            format!("{} is no SlotVM instruction", quote(word)),
        );
        problems.push(
            nearest_mnemonic(word)
                .into_iter()
                .fold(problem, |problem, near| problem.suggesting(head, near)),
        );
        return Instruction::default();
    };
    if word != row.opcode.name {
        problems.push(
            Diagnostic::new(
                Code::UnknownOpcode,
                head,
                format!("{} is no instruction: mnemonics are in lower case", quote(word)),
            )
            .suggesting(head, row.opcode.name),
        );
    }
    if operands.len() < row.operand_count() {
        let message = format!(
            "{} takes {}, but has {}",
            quote(&row.opcode.signature()),
            count(row.operand_count(), "operand"),
            operands.len()
        );
        problems.push(Diagnostic::new(
            Code::SyntaxError,
            head.to(*operands.last().unwrap_or(&head)),
            message,
        ));
    }
    let mut instruction = Instruction { row: Some(row), ..Instruction::default() };
    for (index, &span) in operands.iter().enumerate() {
        let word = span.of(text);
        if (row.semantics, index) == (Semantics::Constant, 1) {
            instruction.literal = literal::parse(word)
                .map_err(|fault| problems.push(fault.at(span)))
                .unwrap_or_default();
        } else if let Some(number) = word
            .get(3..)
            .and_then(|digits| digits.parse().ok())
            .filter(|_| word.starts_with("abs") || word.starts_with("rel"))
        {
            instruction.references.push(Reference {
                is_relative: word.starts_with("rel"),
                number,
                span,
            });
        } else {
            let problem = Diagnostic::new(
                Code::InvalidArgument,
                span,
                format!(
                    "{} is no reference: write `abs` or `rel` and a number, as in `rel0`",
                    quote(word)
                ),
            );
            problems.push(if is_reference(word) && word.contains(char::is_uppercase) {
                problem.suggesting(span, &word.to_lowercase())
            } else {
                problem
            });
        }
    }
    instruction
}

fn is_reference(word: &str) -> bool {
    word.split_at_checked(3).is_some_and(|(prefix, number)| {
        ["abs", "rel"].iter().any(|known| known.eq_ignore_ascii_case(prefix))
            && stacklens_core::int::is_digits(number.trim_start_matches(['-', '+']))
    })
}

fn nearest_mnemonic(word: &str) -> Option<&'static str> {
    nearest(word, TABLE.iter().map(|row| row.opcode.name))
}
