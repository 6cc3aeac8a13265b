//! A script that Python or JavaScript builds from a list: `CScript([OP_2, key_a, …])`.

use logos::Logos;
use stacklens_core::Span;
use stacklens_core::text::{is_blank, split_prefix};

use super::lexer::{Lexed, TooLong};
use super::token::Kind;

/// How far into the text the `[` may be.
const MAX_HEAD_LENGTH: usize = 200;

pub(super) struct ListCall {
    /// Up to the `[`, with any assignment.
    head: Span,
    /// There `//` starts a comment, and in Python it divides.
    is_javascript: bool,
}

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{200b}-\u{200d}\u{2060}\u{feff}]+")]
enum Lexeme {
    #[token(",")]
    Comma,
    #[regex(r"[(\[{]")]
    Open,
    #[regex(r"[)\]}]")]
    Close,
    #[regex(r"#|//")]
    CommentStart,
    #[regex(r#"'[^'\r\n]*'|"[^"\r\n]*"|[A-Za-z0-9_]+"#)]
    Other,
}

impl ListCall {
    /// `CScript([`, `Script([` or `script.compile([`.
    pub(super) fn at(text: &str, start: usize) -> Option<Self> {
        let bracket = text[start..].bytes().take(MAX_HEAD_LENGTH).position(|byte| byte == b'[')?;
        let head = text[start..start + bracket].trim_end().strip_suffix('(')?;
        let (target, callee) = head.split_once('=').unwrap_or(("", head));
        let callee = callee.trim().trim_start_matches("return ");
        let is_path = |it: &str| {
            it.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_.(".contains(&byte))
        };
        let is_assignment = target.split_whitespace().count() <= 2
            && target.split_whitespace().all(|it| is_path(it) && split_prefix(it).0.is_empty());
        let is_javascript = callee.ends_with("script.compile");
        (is_assignment && is_path(callee) && (is_javascript || callee.ends_with("Script")))
            .then(|| Self { head: Span::new(start, start + bracket + 1), is_javascript })
    }

    /// Gives the tokens of a plain list, with one for each element.
    pub(super) fn lex(&self, text: &str, lexed: &mut Lexed) -> Result<(), TooLong> {
        lexed.push(text, Kind::OpenList, self.head)?;
        let mut lexer = Lexeme::lexer(&text[self.head.end()..]);
        let (mut depth, mut element) = (0_usize, None::<Span>);
        while let Some(lexeme) = lexer.next() {
            let start = self.head.end() + lexer.span().start;
            match lexeme.unwrap_or(Lexeme::Other) {
                Lexeme::CommentStart if lexer.slice() == "#" || self.is_javascript => {
                    let rest = lexer.remainder();
                    lexer.bump(rest.find(['\r', '\n']).unwrap_or(rest.len()));
                    lexed.push_comment(text, Span::new(start, start + lexer.slice().len()))?;
                    continue;
                }
                Lexeme::Comma if depth == 0 => {
                    push_element(text, element.take(), lexed)?;
                    continue;
                }
                Lexeme::Close if depth == 0 => {
                    push_element(text, element, lexed)?;
                    let after = lexer.remainder().trim_start_matches(is_blank);
                    let end = text.len() - after.trim_start_matches(')').len();
                    lexed.push(text, Kind::CloseList, Span::new(start, end).trim(text))?;
                    return lexed.extend(text, Span::new(end, text.len()));
                }
                Lexeme::Open => depth += 1,
                Lexeme::Close => depth -= 1,
                _ => {}
            }
            let span = Span::new(start, start + lexer.slice().len());
            element = Some(element.map_or(span, |element| element.to(span)));
        }
        push_element(text, element, lexed)
    }
}

/// Only `OP_…` is an opcode here: `size` and `cafe` are variables.
fn push_element(text: &str, element: Option<Span>, lexed: &mut Lexed) -> Result<(), TooLong> {
    let Some(span) = element else { return Ok(()) };
    let written = span.of(text);
    let unquoted = written.trim_end_matches(['\'', '"']);
    let name = unquoted.rsplit(['.', '\'', '"']).next().unwrap_or_default();
    let is_path = |it: &str| it.chars().all(|it| it.is_alphanumeric() || "_.'\"".contains(it));
    if is_path(written) && (name.starts_with("OP_") || matches!(written, "True" | "False")) {
        let end = span.start() + unquoted.len();
        return lexed.push(text, Kind::of_word(name), Span::new(end - name.len(), end));
    }
    let is_angled = written.starts_with('<') && written.ends_with('>');
    lexed.push(text, if is_angled { Kind::Angled } else { Kind::Expression }, span)
}
