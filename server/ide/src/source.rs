use stacklens_core::{LineIndex, Location, Span};

/// A text, and the name that messages call it by.
#[derive(Debug)]
pub struct Source {
    pub name: String,
    text: String,
    lines: LineIndex,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        let text = text.into();
        Self { name: name.into(), lines: LineIndex::new(&text), text }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn whole(&self) -> Span {
        Span::new(0, self.text.len())
    }

    pub fn locate(&self, offset: usize) -> Location {
        self.lines.locate(&self.text, offset)
    }

    /// What ends this line: nothing, for a last line without a break.
    pub(crate) fn break_after(&self, line: Span) -> &str {
        let length = if self.text[line.end()..].starts_with("\r\n") { 2 } else { 1 };
        Span::new(line.end(), (line.end() + length).min(self.text.len())).of(&self.text)
    }

    /// The line that holds the offset, without its line break.
    pub fn line_span(&self, offset: usize) -> Span {
        self.lines.line_span(&self.text, offset)
    }

    /// Where the line, counted from 0, starts.
    pub fn line_start(&self, line: usize) -> Option<usize> {
        self.lines.start_of(line)
    }

    /// The line, from 0, that holds the offset.
    pub(crate) fn line_of(&self, offset: usize) -> usize {
        self.lines.line_of(offset)
    }
}
