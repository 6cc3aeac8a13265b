//! The one place that converts between LSP positions and offsets.

use ropey::Rope;
use stacklens_core::Span;
use tower_lsp::lsp_types::{Position, Range};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Encoding {
    Utf8,
    #[default]
    Utf16,
}

/// A document's text. Copies share their memory.
#[derive(Clone, Debug)]
pub(super) struct Text {
    rope: Rope,
    encoding: Encoding,
}

impl Text {
    pub(super) fn new(text: &str, encoding: Encoding) -> Self {
        Self { rope: Rope::from_str(text), encoding }
    }

    pub(super) fn contents(&self) -> String {
        String::from(&self.rope)
    }

    pub(super) fn size(&self) -> usize {
        self.rope.len_bytes()
    }

    pub(super) fn part(&self, span: Span) -> String {
        self.rope.get_byte_slice(span.start()..span.end()).map(String::from).unwrap_or_default()
    }

    /// The line that holds the position, or in a very long one the words around it.
    pub(super) fn surroundings(&self, position: Position) -> Span {
        const REACH: u32 = 2_000;
        let at = |character| Position { character, ..position };
        self.span(Range::new(
            at(position.character.saturating_sub(REACH)),
            at(position.character.saturating_add(REACH)),
        ))
    }

    /// Replaces the range, or with none the whole text.
    pub(super) fn edit(&mut self, range: Option<Range>, replacement: &str) {
        let span = range.map_or(Span::new(0, self.rope.len_bytes()), |range| self.span(range));
        let (start, end) =
            (self.rope.byte_to_char(span.start()), self.rope.byte_to_char(span.end()));
        self.rope.remove(start..end);
        self.rope.insert(start, replacement);
    }

    /// A column past the line's end is the line's end, and one inside a character is its start.
    pub(super) fn offset(&self, position: Position) -> usize {
        let Some(line) = self.rope.get_line(position.line as usize) else {
            return self.rope.len_bytes();
        };
        let line_break = line
            .chars_at(line.len_chars())
            .reversed()
            .take_while(|character| matches!(character, '\r' | '\n'))
            .count();
        let column = position.character as usize;
        let character = match self.encoding {
            Encoding::Utf8 => line.byte_to_char(column.min(line.len_bytes())),
            Encoding::Utf16 => line.utf16_cu_to_char(column.min(line.len_utf16_cu())),
        };
        self.rope.line_to_byte(position.line as usize)
            + line.char_to_byte(character.min(line.len_chars() - line_break))
    }

    /// A reversed range means the same as the ordered one.
    pub(super) fn span(&self, range: Range) -> Span {
        Span::empty(self.offset(range.start)).to(Span::empty(self.offset(range.end)))
    }

    pub(super) fn position(&self, offset: usize) -> Position {
        let offset = offset.min(self.rope.len_bytes());
        let line = self.rope.byte_to_line(offset);
        let units = |offset| match self.encoding {
            Encoding::Utf8 => offset,
            Encoding::Utf16 => self.rope.char_to_utf16_cu(self.rope.byte_to_char(offset)),
        };
        Position::new(line as u32, (units(offset) - units(self.rope.line_to_byte(line))) as u32)
    }

    pub(super) fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start()), self.position(span.end()))
    }
}
