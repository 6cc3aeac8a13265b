//! The protocol's sources, lines and columns, and the breakpoints that the client has asked for.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::{Value, json};
use stacklens_core::Span;
use stacklens_ide::Source;
use stacklens_ide::debug::{Breakpoint, BreakpointSites};

/// The one source that is no file: a spend's scripts.
pub(super) const LISTING: u64 = 1;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Origin {
    File(PathBuf),
    Listing,
}

/// What the client calls the first line and the first column. Columns count UTF-16 units.
#[derive(Clone, Copy)]
pub(super) struct Numbering {
    line: usize,
    column: usize,
}

#[derive(Clone, Copy, Deserialize)]
pub(super) struct Point {
    pub(super) line: usize,
    pub(super) column: Option<usize>,
}

/// Kept as asked for, since they may come before the launch.
pub(super) type Wanted = HashMap<Origin, Vec<Point>>;

impl Origin {
    pub(super) fn file(path: &Path) -> Self {
        Self::File(path.canonicalize().unwrap_or_else(|_| path.to_owned()))
    }

    pub(super) fn of(source: &Value) -> Result<Self, String> {
        match source["path"].as_str() {
            _ if source["sourceReference"] == LISTING => Ok(Self::Listing),
            Some(path) => Ok(Self::file(Path::new(path))),
            None => Err("the request names no source".to_owned()),
        }
    }
}

impl Numbering {
    pub(super) fn of(initialize: &Value) -> Self {
        let first = |key: &str| usize::from(initialize[key] != false);
        Self { line: first("linesStartAt1"), column: first("columnsStartAt1") }
    }

    pub(super) fn range(self, source: &Source, span: Span) -> Value {
        let [(line, column), (end_line, end_column)] = [span.start(), span.end()].map(|offset| {
            let before = Span::new(source.line_span(offset).start(), offset).of(source.text());
            (
                source.locate(offset).line - 1 + self.line,
                before.encode_utf16().count() + self.column,
            )
        });
        json!({"line": line, "column": column, "endLine": end_line, "endColumn": end_column})
    }

    /// A column past the line's end is the line's end.
    pub(super) fn offset(self, source: &Source, Point { line, column }: Point) -> Option<usize> {
        let line = source.line_span(source.line_start(line.saturating_sub(self.line))?);
        let mut units = column.unwrap_or(0).saturating_sub(self.column);
        let is_before = |character: &char| {
            units.checked_sub(character.len_utf16()).map(|left| units = left).is_some()
        };
        Some(
            line.start()
                + line
                    .of(source.text())
                    .chars()
                    .take_while(is_before)
                    .map(char::len_utf8)
                    .sum::<usize>(),
        )
    }

    pub(super) fn place(self, places: BreakpointSites<'_>, point: Point) -> Option<Breakpoint> {
        let offset = self.offset(places.source, point)?;
        if point.column.is_some() { places.on_instruction(offset) } else { places.on_line(offset) }
    }

    /// The answer to `setBreakpoints`, in a text or where there is none to stop in.
    pub(super) fn confirm(self, places: Option<BreakpointSites<'_>>, points: &[Point]) -> Value {
        let confirm = |point: &Point| {
            let Some(places) = places else {
                return json!({"verified": false, "message": "this is not the script that is being debugged"});
            };
            let Some(breakpoint) = self.place(places, *point) else {
                return json!({"verified": false, "message": "no instruction stands here or below"});
            };
            let range = self.range(places.source, breakpoint.span);
            let mut confirmed = json!({"verified": true, "line": range["line"]});
            point.column.inspect(|_| confirmed["column"] = range["column"].clone());
            confirmed
        };
        json!({"breakpoints": Vec::from_iter(points.iter().map(confirm))})
    }

    /// The answer to `breakpointLocations`.
    pub(super) fn locations(self, places: Option<BreakpointSites<'_>>, arguments: &Value) -> Value {
        const MOST: usize = 1_000;
        let number = |key: &str| arguments[key].as_u64().map(|number| number as usize);
        let list = |places: BreakpointSites<'_>| {
            let first = Point { line: number("line")?, column: number("column") };
            let last = Point {
                line: number("endLine").unwrap_or(first.line),
                column: number("endColumn").or(Some(usize::MAX)),
            };
            let end = self.offset(places.source, last).unwrap_or(places.source.text().len());
            let spans = places.within(Span::new(self.offset(places.source, first)?, end));
            Some(Vec::from_iter(
                spans.iter().take(MOST).map(|span| self.range(places.source, *span)),
            ))
        };
        json!({"breakpoints": places.and_then(list).unwrap_or_default()})
    }
}
