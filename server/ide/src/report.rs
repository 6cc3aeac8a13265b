//! A run as text for people.

use stacklens_core::limits;
use stacklens_core::text::{count, printable, quote, shorten, thousands};
use stacklens_language::{Section, StackTop};

use crate::excerpt::{self, Style};
use crate::trace::Trace;
use crate::{Run, stack_text};

/// A readable report lists this many of the top items, at this width. JSON has them all.
const ITEMS_SHOWN: usize = 100;
const ITEM_WIDTH: usize = 2_000;

/// The outcome in one line.
pub fn headline(run: &Run) -> String {
    let Some(error) = &run.report.error else {
        return match &run.before {
            Some((before, _)) => format!(
                "ok: {} → {}",
                briefly(before.depth, &before.items),
                briefly(run.report.stack.len(), &run.report.stack)
            ),
            None => format!("{}: {}", run.status().name(), run.report.outcome),
        };
    };
    let (source, status) = (run.error_source(), run.status().name());
    let line = source.locate(error.span.start()).line;
    let place = if run.was_unusable() {
        format!("in {}", printable(&source.name))
    } else {
        format!("on line {line}")
    };
    format!("{status} {place}: {}", error.message)
}

pub fn text(run: &Run, style: Style) -> String {
    let scenario =
        run.scenario.as_ref().map(|name| format!(", scenario {}", quote(name))).unwrap_or_default();
    let name = format!("{}{scenario}", printable(&run.script.name));
    if let Some(refusal) = &run.refusal {
        let errors = refusal
            .listing
            .diagnostics
            .iter()
            .map(|error| excerpt::render(&refusal.source, error, style));
        let parts: Vec<_> =
            errors.chain(refusal.listing.omission()).chain([format!("{name}: not run")]).collect();
        return parts.join("\n\n") + "\n";
    }
    let report = &run.report;
    let mut parts = Vec::from_iter(run.trace.as_ref().map(trace));
    parts.push(format!(
        "{name}: {} after {}; {}",
        run.status().name(),
        count(report.steps as usize, "step"),
        report.outcome
    ));
    parts.extend(
        report
            .error
            .iter()
            .chain(&report.warnings)
            .map(|found| excerpt::render(&run.script, found, style)),
    );
    let after = in_full(report.stack.len(), &report.stack);
    let sections = report.sections.iter().map(section);
    match &run.before {
        Some((before, remark)) => {
            parts.extend(remark.clone());
            parts.push(format!(
                "Stack before  {}\nStack after   {after}",
                in_full(before.depth, &before.items)
            ));
            parts.extend(sections);
        }
        None => parts.extend(sections.chain([format!("Final stack  {after}")])),
    }
    parts.join("\n\n") + "\n"
}

fn briefly(depth: usize, items: &[String]) -> String {
    listed(depth, items, 8, 40)
}

fn in_full(depth: usize, items: &[String]) -> String {
    listed(depth, items, ITEMS_SHOWN, ITEM_WIDTH)
}

fn listed(depth: usize, items: &[String], most: usize, width: usize) -> String {
    let items =
        items[items.len().saturating_sub(most)..].iter().map(|item| shorten(item, width)).collect();
    stack_text::concrete(&StackTop { depth, items })
}

fn trace(trace: &Trace) -> String {
    let mut rows = vec![["step", "at", "instruction", "stack after"].map(str::to_owned).to_vec()];
    for row in &trace.rows {
        let place = format!("{}:{}", row.location.line, row.location.column);
        rows.push(vec![
            row.step.to_string(),
            place,
            row.instruction.clone(),
            stack_text::concrete(&row.stack),
        ]);
        if row.step == limits::TRACE_ROWS && trace.omitted > 0 {
            rows.push(vec![
                "…".to_owned(),
                String::new(),
                format!("{} steps left out", thousands(&trace.omitted)),
            ]);
        }
    }
    section(&Section { title: "Trace".to_owned(), rows, numeric_columns: &[0], remark: None })
}

fn section(section: &Section) -> String {
    let columns = section.rows.iter().map(Vec::len).max().unwrap_or(0);
    let width = |column: usize| {
        section.rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max()
    };
    let widths: Vec<_> = (0..columns).map(|column| width(column).unwrap_or(0)).collect();
    let line = |row: &Vec<String>| {
        let mut line = String::new();
        for (column, (cell, width)) in row.iter().zip(&widths).enumerate() {
            let padding = " ".repeat(width - cell.chars().count());
            let (left, right) = if section.numeric_columns.contains(&column) {
                (&*padding, "")
            } else {
                ("", &*padding)
            };
            line.extend(["  ", left, cell, right]);
        }
        printable(line.trim_end())
    };
    let remark = section.remark.iter().map(|remark| format!("  {remark}"));
    std::iter::once(printable(&section.title))
        .chain(section.rows.iter().map(line))
        .chain(remark)
        .collect::<Vec<_>>()
        .join("\n")
}
