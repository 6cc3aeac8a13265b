//! Pairs the words that open and close blocks, without recursion.

use crate::text::quote;
use crate::{Code, Diagnostic, Span, limits};

/// A closing word is matched against at most this many of the innermost open blocks.
const MAX_LOOKBACK: usize = 8;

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
    left_open: Vec<OpenBlock>,
    /// The words of each closed block.
    closed: Vec<Vec<Span>>,
    too_deep: bool,
    diagnostics: Vec<Diagnostic>,
}

#[derive(Debug)]
struct OpenBlock {
    kind: &'static BlockKind,
    at: usize,
    span: Span,
    dividers: Vec<Span>,
    /// A closer of another kind was probably meant for it.
    is_reported: bool,
}

impl Blocks {
    pub fn open(&mut self, kind: &'static BlockKind, at: usize, span: Span) {
        if self.open.len() == limits::NESTING && !std::mem::replace(&mut self.too_deep, true) {
            self.diagnostics.push(limits::exceeded("nesting", limits::NESTING, "levels").at(span));
        }
        self.open.push(OpenBlock { kind, at, span, dividers: Vec::new(), is_reported: false });
    }

    /// Closes the innermost block, and gives the instruction that started its last arm.
    pub fn close(&mut self, kind: &'static BlockKind, span: Span) -> Option<usize> {
        // A closer of an outer block shows that the inner ones were left open.
        let nearby = self.open.iter().rev().take(MAX_LOOKBACK).position(|block| block.kind == kind);
        self.left_open.extend(self.open.drain(self.open.len() - nearby.unwrap_or(0)..));
        let closed = self.open.pop_if(|block| block.kind == kind);
        if closed.is_none() {
            let message =
                format!("this {} has no {} to close", quote(kind.closer), quote(kind.opener));
            let mut problem = Diagnostic::new(Code::UnbalancedBlock, span, message);
            if let Some(innermost) = self.open.last_mut() {
                innermost.is_reported = true;
                problem = problem.suggesting(span, innermost.kind.closer);
            }
            report(&mut self.diagnostics, problem);
        }
        let block = closed?;
        self.closed.push([&[block.span], &block.dividers[..], &[span]].concat());
        Some(block.at)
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
            report(&mut self.diagnostics, Diagnostic::new(Code::UnbalancedBlock, span, message));
        }
        let block = block?;
        block.dividers.push(span);
        Some(std::mem::replace(&mut block.at, at))
    }

    /// Notes brackets that enclose code without being instructions.
    pub fn enclose(&mut self, open: Span, close: Span) {
        self.closed.push(vec![open, close]);
    }

    pub(crate) fn is_too_deep(&self) -> bool {
        self.too_deep
    }

    pub fn is_inside(&self, kind: &'static BlockKind) -> bool {
        self.open.last().is_some_and(|block| block.kind == kind)
    }

    /// The words of each closed block, and the diagnostics, with those for blocks that are still open.
    pub(crate) fn finish(mut self, text: &str) -> (Vec<Vec<Span>>, Vec<Diagnostic>) {
        let at_the_end = self.open.iter().map(|block| (block, true));
        let unclosed = self
            .left_open
            .iter()
            .map(|block| (block, false))
            .chain(at_the_end)
            .filter(|(block, _)| !block.is_reported);
        for (block, can_close_at_the_end) in unclosed.take(limits::DIAGNOSTICS) {
            let closer = quote(block.kind.closer);
            let message = format!("this {} is never closed", quote(block.span.of(text)));
            let mut problem = Diagnostic::new(Code::UnbalancedBlock, block.span, message)
                .with_help(format!("add {closer} where the block ends"));
            if can_close_at_the_end {
                let line_break = if text.ends_with(['\n', '\r']) { "" } else { "\n" };
                problem = problem.with_fix(
                    format!("Add {closer} at the end"),
                    Span::empty(text.len()),
                    format!("{line_break}{}\n", block.kind.closer),
                );
            }
            self.diagnostics.push(problem);
        }
        (self.closed, self.diagnostics)
    }
}

fn report(diagnostics: &mut Vec<Diagnostic>, problem: Diagnostic) {
    if diagnostics.len() < limits::FINDINGS {
        diagnostics.push(problem);
    }
}
