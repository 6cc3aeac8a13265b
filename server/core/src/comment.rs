//! A comment, with and without its markers.

use crate::Span;

#[derive(Clone, Copy, Debug)]
pub struct Comment {
    pub span: Span,
    /// The text inside the comment's markers.
    pub body: Span,
}

impl Comment {
    /// For a comment in any language's markers: `#`, `%`, `//` or `/* */`.
    pub fn within_markers(text: &str, span: Span) -> Self {
        let written = span.of(text);
        let end = span.end() - if written.starts_with("/*") { "*/".len() } else { 0 };
        let start = span.end() - written.trim_start_matches(['#', '%', '/', '*']).len();
        Self { span, body: Span::new(start.min(end), end) }
    }
}
