use logos::Logos;
use stacklens_core::{Comment, Span};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{200b}-\u{200d}\u{2060}\u{feff}]+")]
pub(super) enum Token {
    #[regex(r"[^\s\u{200b}-\u{200d}\u{2060}\u{feff}<>#]+")]
    // Mistakes that would otherwise fall apart into several.
    #[regex(r"<=|>=|(?i:end if)")]
    #[regex(r"//[^\r\n]*", allow_greedy = true, priority = 9)]
    Word,
    #[token("<")]
    Open,
    #[token(">")]
    Close,
    #[regex(r"#[^\r\n]*", allow_greedy = true)]
    Comment,
}

pub(super) fn lex(text: &str) -> (Vec<(Token, Span)>, Vec<Comment>) {
    let (mut tokens, mut comments) = (Vec::new(), Vec::new());
    for (token, range) in Token::lexer(text).spanned() {
        let span = Span::from(range);
        match token.unwrap_or(Token::Word) {
            Token::Comment => comments.push(Comment::within_markers(text, span)),
            token => tokens.push((token, span)),
        }
    }
    (tokens, comments)
}
