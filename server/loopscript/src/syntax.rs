//! From text to a program. A word that does not parse becomes one diagnostic and a stand-in.

use chumsky::prelude::*;
use chumsky::primitive::select;
use logos::{Lexer, Logos};
use stacklens_core::blocks::{BlockKind, Blocks};
use stacklens_core::limits::WordCount;
use stacklens_core::parse_error::{Extra, ParseError};
use stacklens_core::text::{nearest, quote, split_prefix};
use stacklens_core::{Code, Comment, Diagnostic, Fault, Int, Span, Syntax, int};
use stacklens_language::Item;

use crate::opcodes::{self, Row, Semantics, TABLE};
use crate::{Instruction, Program};

static IF: BlockKind = BlockKind { opener: "IF", closer: "ENDIF" };
static WHILE: BlockKind = BlockKind { opener: "WHILE", closer: "ENDWHILE" };
static DO: BlockKind = BlockKind { opener: "DO", closer: "DOWHILE" };

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{200b}-\u{200d}\u{2060}\u{feff}]+")]
enum Token {
    #[regex(r"[^\s\u{200b}-\u{200d}\u{2060}\u{feff}#/]+|/")]
    Word,
    #[regex(r"(#|//)[^\r\n]*", allow_greedy = true)]
    #[token("/*", to_comment_end)]
    Comment,
}

enum Command {
    Number(Result<Int, Fault>),
    Op(&'static Row),
    Unknown,
}

pub(crate) fn parse(text: &str) -> Program {
    let (mut words, mut comments, mut builder) =
        (Vec::new(), Vec::new(), Builder { text, ..Builder::default() });
    let mut count = WordCount::default();
    for (token, range) in Token::lexer(text).spanned() {
        if !count.admits(&text.as_bytes()[range.clone()], token == Ok(Token::Comment)) {
            return Program { instructions: Vec::new(), syntax: Syntax::refused() };
        }
        match token {
            Ok(Token::Word) => words.push(Span::from(range)),
            Ok(Token::Comment) => comments.push(Comment::within_markers(text, range.into())),
            Err(()) => builder.diagnostics.push(Diagnostic::new(
                Code::SyntaxError,
                Span::new(range.start, range.start + 2),
                "this comment has no closing `*/`",
            )),
        }
    }
    let (commands, errors) = commands(text).parse(&words).into_output_errors();
    // Each recovery gave one `Unknown` and one error, so the two are in step.
    let mut errors = errors.into_iter();
    for (command, &span) in commands.into_iter().flatten().zip(&words) {
        if !Syntax::has_room(&builder.diagnostics) {
            break;
        }
        let instruction = match command {
            Command::Number(Ok(number)) => Instruction::Number(number),
            Command::Number(Err(fault)) => {
                builder.diagnostics.push(fault.at(span));
                Instruction::Broken { pushes: true }
            }
            Command::Op(row) => builder.link(row, span),
            Command::Unknown => builder.unknown(span, errors.next().unwrap_or_default()),
        };
        builder.instructions.push(instruction);
    }
    words.truncate(builder.instructions.len());
    let Builder { instructions, blocks, diagnostics, .. } = builder;
    let mut syntax = Syntax::new(text, words, comments, blocks, diagnostics);
    syntax.warn_of_split_numbers(text);
    Item::check_all(&mut syntax, literal);
    Program { instructions, syntax }
}

/// A decimal integer with an optional sign, and an optional `OP_`.
pub(crate) fn literal(word: &str) -> Option<Result<Int, Fault>> {
    let number = split_prefix(word).1;
    int::parse(number.strip_prefix('+').filter(|digits| int::is_digits(digits)).unwrap_or(number))
}

/// One command for each word.
fn commands<'a>(text: &'a str) -> impl Parser<'a, &'a [Span], Vec<Command>, Extra> {
    let command = select(move |span: Span, _| {
        let word = span.of(text);
        literal(word).map(Command::Number).or_else(|| opcodes::find(word).map(Command::Op))
    });
    command
        .labelled(&"a whole number or an opcode")
        .recover_with(via_parser(any().map(|_| Command::Unknown)))
        .repeated()
        .collect()
}

fn to_comment_end(lexer: &mut Lexer<'_, Token>) -> bool {
    let end = lexer.remainder().find("*/");
    lexer.bump(end.map_or(lexer.remainder().len(), |at| at + "*/".len()));
    end.is_some()
}

#[derive(Default)]
struct Builder<'a> {
    text: &'a str,
    instructions: Vec<Instruction>,
    blocks: Blocks,
    diagnostics: Vec<Diagnostic>,
}

impl Builder<'_> {
    /// Pairs a block word with the one before it.
    fn link(&mut self, row: &'static Row, span: Span) -> Instruction {
        let at = self.instructions.len();
        let earlier = match row.semantics {
            Semantics::If(_) | Semantics::While | Semantics::Do => {
                self.blocks.open(kind(row.semantics).unwrap_or(&IF), at, span);
                None
            }
            Semantics::Else => self.blocks.divide(&IF, at, span, self.text),
            semantics => kind(semantics).and_then(|kind| self.blocks.close(kind, span)),
        };
        if let Some(Instruction::Op { row: first, partner }) =
            earlier.and_then(|earlier| self.instructions.get_mut(earlier))
        {
            *partner = Some(at as u32);
            if (first.semantics, row.semantics) == (Semantics::Else, Semantics::Else) {
                self.diagnostics.push(Diagnostic::new(
                    Code::UnbalancedBlock,
                    span,
                    "this block already has an `ELSE`",
                ));
            }
        }
        let goes_back = matches!(row.semantics, Semantics::EndWhile | Semantics::DoWhile);
        let partner = if goes_back { earlier.map(|start| start as u32) } else { None };
        Instruction::Op { row, partner }
    }

    fn unknown(&mut self, span: Span, error: ParseError) -> Instruction {
        let word = span.of(self.text);
        let name = split_prefix(word).1;
        let from_bitcoin = || {
            let upper = name.to_uppercase();
            let own = upper.trim_start_matches("NUM").trim_end_matches("STACK");
            opcodes::find(own).map(|row| row.opcode.name)
        };
        let near =
            from_bitcoin().or_else(|| nearest(name, TABLE.iter().map(|row| row.opcode.name)));
        if near.is_none()
            && !word.chars().all(|character| character.is_alphanumeric() || character == '_')
        {
            self.diagnostics.push(Diagnostic::new(
                Code::SyntaxError,
                span,
                error.message(self.text, |_| Some(span)),
            ));
            return Instruction::Broken {
                pushes: stacklens_core::decimal::Decimal::parse(word).is_some(),
            };
        }
        let problem = Diagnostic::new(
            Code::UnknownOpcode,
            span,
            format!("unknown LoopScript opcode {}", quote(word)),
        );
        let spelt = |near: &str| {
            format!(
                "{}{}",
                &word[..word.len() - name.len()],
                if name.contains(char::is_lowercase) {
                    near.to_lowercase()
                } else {
                    near.to_owned()
                }
            )
        };
        self.diagnostics.push(
            near.into_iter().fold(problem, |problem, near| problem.suggesting(span, &spelt(near))),
        );
        // A misspelt block word is one mistake, so it must not unbalance the blocks as well.
        let is_block_word = |row: &&Row| match (row.semantics, kind(row.semantics)) {
            (Semantics::If(_) | Semantics::While, _) => name.len() > 3,
            (Semantics::Do, _) | (_, None) => false,
            (_, Some(kind)) => self.blocks.is_inside(kind),
        };
        near.and_then(opcodes::find)
            .filter(is_block_word)
            .map_or(Instruction::Broken { pushes: false }, |row| self.link(row, span))
    }
}

fn kind(semantics: Semantics) -> Option<&'static BlockKind> {
    match semantics {
        Semantics::If(_) | Semantics::Else | Semantics::EndIf => Some(&IF),
        Semantics::While | Semantics::EndWhile => Some(&WHILE),
        Semantics::Do | Semantics::DoWhile => Some(&DO),
        _ => None,
    }
}
