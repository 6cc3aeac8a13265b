//! Diagnostics, their fixes, and the errors of a run.

use crate::text::{count, is_control, printable, quote};
use crate::{Code, DepthRange, Severity, Side, Span};

/// One finding about a text. The same value serves the terminal, JSON and editors.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub code: Code,
    pub severity: Severity,
    pub span: Span,
    pub message: String,
    /// A few words to print under the span.
    pub label: Option<String>,
    pub help: Option<String>,
    pub related: Vec<Related>,
    pub fixes: Vec<Fix>,
}

/// Another place in the same text that explains a diagnostic.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Related {
    pub span: Span,
    pub message: String,
}

/// An edit that resolves a diagnostic.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub title: String,
    pub span: Span,
    pub replacement: String,
}

/// A boxed diagnostic, cheap to return as an error from hot code. Its span may be filled in later.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault(Box<Diagnostic>);

/// An instruction that finds too few items.
#[derive(Clone, Debug)]
pub(crate) struct Underflow {
    pub(crate) name: String,
    pub(crate) side: Side,
    pub(crate) needed: usize,
    pub(crate) found: DepthRange,
}

impl Underflow {
    pub(crate) fn code(&self) -> Code {
        if self.side == Side::Main { Code::StackUnderflow } else { Code::AltUnderflow }
    }

    pub(crate) fn fault(&self) -> Fault {
        let (needs, found) = (count(self.needed, "item"), self.found);
        let holds =
            if found.max == 0 { "is empty".to_owned() } else { format!("holds only {found}") };
        let message =
            format!("{} needs {needs}, but the {} {holds}", quote(&self.name), self.side.name());
        Diagnostic::new(self.code(), Span::default(), message)
            .with_label(format!("needs {needs}, found {found}"))
            .into()
    }
}

impl Diagnostic {
    pub fn new(code: Code, span: Span, message: impl Into<String>) -> Self {
        Self {
            code,
            severity: code.severity(),
            span,
            message: escaped(message),
            label: None,
            help: None,
            related: Vec::new(),
            fixes: Vec::new(),
        }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The message, with any help on a line of its own.
    pub fn explained(&self) -> String {
        let help = self.help.as_ref().map(|help| format!("\nhelp: {help}"));
        self.message.clone() + &help.unwrap_or_default()
    }

    pub fn with_label(mut self, label: impl Into<String>) -> Self {
        self.label = Some(escaped(label));
        self
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(escaped(help));
        self
    }

    pub fn with_related(mut self, span: Span, message: impl Into<String>) -> Self {
        self.related.push(Related { span, message: escaped(message) });
        self
    }

    pub fn with_fix(
        mut self,
        title: impl Into<String>,
        span: Span,
        text: impl Into<String>,
    ) -> Self {
        self.fixes.push(Fix { title: escaped(title), span, replacement: text.into() });
        self
    }

    /// Offers other text for `span`, as help and as a fix.
    pub fn suggesting(self, span: Span, replacement: &str) -> Self {
        let quoted = quote(replacement);
        self.with_help(format!("did you mean {quoted}?")).with_fix(
            format!("Write {quoted}"),
            span,
            replacement,
        )
    }
}

impl Fault {
    #[cold]
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        Diagnostic::new(code, Span::default(), message).into()
    }

    /// A run has reached text that did not parse.
    #[cold]
    pub fn unparsed() -> Self {
        Self::new(Code::SyntaxError, "this does not parse, so it cannot run")
    }

    /// `name` needs `needed` items on one stack, and found `found`.
    #[cold]
    pub fn underflow(name: &str, side: Side, needed: usize, found: usize) -> Self {
        Underflow { name: name.to_owned(), side, needed, found: DepthRange::exactly(found) }.fault()
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(escaped(help));
        self
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }

    pub fn code(&self) -> Code {
        self.0.code
    }

    /// Gives the fault this span, unless it already has one.
    pub fn at(self, span: Span) -> Diagnostic {
        if self.0.span == Span::default() { Diagnostic { span, ..*self.0 } } else { *self.0 }
    }
}

impl From<Diagnostic> for Fault {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(Box::new(diagnostic))
    }
}

/// Escapes control characters, so that a user's text in a diagnostic cannot act on a terminal.
fn escaped(text: impl Into<String>) -> String {
    let text = text.into();
    if text.contains(is_control) { printable(&text) } else { text }
}
