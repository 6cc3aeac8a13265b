use logos::{Lexer, Logos};
use stacklens_core::limits::{self, WordCount};
use stacklens_core::{Comment, Span};

use super::grammar::Atom;

/// After this many `<` without a `>`, the search for one stays short, so lexing stays linear.
const LONG_SEARCHES: usize = 16;
const SHORT_SEARCH: usize = 256;

/// Commas mean nothing. The extras count the searches for a `>` that failed.
#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(extras = usize, skip r"[,\s\u{200b}-\u{200d}\u{2060}\u{feff}]+")]
pub(super) enum Token {
    #[regex(r#"[^,\s\u{200b}-\u{200d}\u{2060}\u{feff}\[\]{}<>#%/'"`]+"#)]
    #[regex(r"(0x)?[0-9a-fA-F]+\[(ALL|NONE|SINGLE)(\|ANYONECANPAY)?\]")]
    Word,
    #[regex(r#"'[^'\r\n]*'|"[^"\r\n]*"|`[^`\r\n]*`"#)]
    Quoted,
    /// With all that is nested in it.
    #[token("<", to_closing_angle)]
    Angled,
    #[token("[")]
    OpenList,
    #[token("]")]
    CloseList,
    #[token("{")]
    OpenTuple,
    #[token("}")]
    CloseTuple,
    #[regex(r"(#|%|//)[^\r\n]*", allow_greedy = true)]
    #[token("/*", to_comment_end)]
    Comment,
    /// A character that starts nothing, or the start of something that never ends.
    #[regex(r#"[>/]|['"`][^,\s'"`]*"#)]
    Stray,
}

/// `None` for a text with too many words.
pub(super) fn lex(text: &str, within: Span) -> Option<(Vec<Atom>, Vec<Comment>)> {
    let (mut tokens, mut comments, mut words) = (Vec::new(), Vec::new(), WordCount::default());
    for (token, range) in Token::lexer(within.of(text)).spanned() {
        let span = Span::new(within.start() + range.start, within.start() + range.end);
        words
            .admits(&text.as_bytes()[span.start()..span.end()], token == Ok(Token::Comment))
            .then_some(())?;
        match token.unwrap_or(Token::Stray) {
            Token::Comment => comments.push(Comment::within_markers(text, span)),
            token => tokens.push((token, span)),
        }
    }
    Some((tokens, comments))
}

fn to_comment_end(lexer: &mut Lexer<'_, Token>) -> bool {
    let end = lexer.remainder().find("*/");
    lexer.bump(end.map_or(lexer.remainder().len(), |at| at + "*/".len()));
    end.is_some()
}

/// Without a `>`, the token is the `<` and the word that touches it. Too deep, it is all the rest.
fn to_closing_angle(lexer: &mut Lexer<'_, Token>) -> bool {
    let rest = lexer.remainder();
    let (mut depth, mut in_string) = (1, false);
    for (at, byte) in rest.bytes().enumerate().take(if lexer.extras < LONG_SEARCHES {
        usize::MAX
    } else {
        SHORT_SEARCH
    }) {
        match byte {
            b'"' => in_string = !in_string,
            b'\n' => in_string = false,
            b'<' if !in_string => depth += 1,
            b'>' if !in_string => depth -= 1,
            _ => {}
        }
        if depth == 0 || depth > limits::NESTING {
            lexer.bump(if depth == 0 { at + 1 } else { rest.len() });
            return depth == 0;
        }
    }
    lexer.extras += 1;
    lexer.bump(rest.find(char::is_whitespace).unwrap_or(rest.len()));
    false
}
