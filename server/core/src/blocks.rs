//! Pairs the words that open and close blocks, without recursion.

use crate::text::quote;
use crate::{Code, Diagnostic, Span, limits};

/// The words of one kind of block.
#[derive(Debug, PartialEq, Eq)]
pub struct BlockKind {
    pub opener: &'static str,
    pub closer: &'static str,
}

/// The blocks that are open at some point of a text.
#[derive(Debug, Default)]
pub struct Blocks {
    open: Vec<OpenBlock>,
    too_deep: bool,
    diagnostics: Vec<Diagnostic>,
}

#[derive(Debug)]
struct OpenBlock {
    kind: &'static BlockKind,
    at: usize,
    span: Span,
}

impl Blocks {
    pub fn open(&mut self, kind: &'static BlockKind, at: usize, span: Span) {
        if self.open.len() == limits::NESTING && !std::mem::replace(&mut self.too_deep, true) {
            self.diagnostics.push(limits::exceeded("nesting", limits::NESTING, "levels").at(span));
        }
        self.open.push(OpenBlock { kind, at, span });
    }

    /// Closes the innermost block, and gives the instruction that started its last arm.
    pub fn close(&mut self, kind: &'static BlockKind, span: Span) -> Option<usize> {
        let closed = self.open.pop_if(|block| block.kind == kind);
        if closed.is_none() {
            let message =
                format!("this {} has no {} to close", quote(kind.closer), quote(kind.opener));
            self.diagnostics.push(Diagnostic::new(Code::UnbalancedBlock, span, message));
        }
        closed.map(|block| block.at)
    }

    /// Starts another arm of the innermost block, and gives the instruction that started the last.
    pub fn divide(
        &mut self,
        kind: &'static BlockKind,
        at: usize,
        span: Span,
        text: &str,
    ) -> Option<usize> {
        let block = self.open.last_mut().filter(|block| block.kind == kind);
        if block.is_none() {
            let message =
                format!("this {} is not inside an {}", quote(span.of(text)), quote(kind.opener));
            self.diagnostics.push(Diagnostic::new(Code::UnbalancedBlock, span, message));
        }
        block.map(|block| std::mem::replace(&mut block.at, at))
    }

    pub fn is_inside(&self, kind: &'static BlockKind) -> bool {
        self.open.last().is_some_and(|block| block.kind == kind)
    }

    /// Reports the blocks that are still open at the end of the text.
    pub fn finish(mut self, text: &str) -> Vec<Diagnostic> {
        for block in self.open.iter().take(limits::DIAGNOSTICS) {
            let closer = quote(block.kind.closer);
            let line_break = if text.ends_with(['\n', '\r']) { "" } else { "\n" };
            let message = format!("this {} is never closed", quote(block.span.of(text)));
            self.diagnostics.push(
                Diagnostic::new(Code::UnbalancedBlock, block.span, message)
                    .with_help(format!("add {closer} where the block ends"))
                    .with_fix(
                        format!("Add {closer} at the end"),
                        Span::empty(text.len()),
                        format!("{line_break}{}\n", block.kind.closer),
                    ),
            );
        }
        self.diagnostics
    }
}
