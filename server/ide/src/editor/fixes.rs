//! The edits that resolve a diagnostic.

use stacklens_core::directive::Directive;
use stacklens_core::{Code, Diagnostic, Fix, Span};

use crate::document::Document;
use crate::editor::declare_inputs;

/// Its own fixes, and then `@allow`, unless the script could not run with it all the same.
pub fn fixes(document: &Document, diagnostic: &Diagnostic) -> Vec<Fix> {
    let is_from_parsing = document.syntax().diagnostics.iter().any(|found| {
        found.is_error() && (found.span, found.code) == (diagnostic.span, diagnostic.code)
    });
    let (line, code) = (document.source.line_span(diagnostic.span.start()), diagnostic.code.name());
    // A comment that is on the line already joins it, or becomes its reason.
    let last_comment = document
        .syntax()
        .comments
        .iter()
        .find(|comment| comment.span.start() < line.end() && line.end() <= comment.span.end());
    let marker = if document.language.embeds.is_some() { "//" } else { "#" };
    let allow = match last_comment {
        None => Some((Span::empty(line.end()), format!("  {marker} @allow {code}"))),
        Some(comment)
            if let Some(allow) = Directive::of(document.source.text(), comment)
                .filter(|directive| directive.name == "allow") =>
        {
            Some((Span::empty(allow.span.start() + "@allow".len()), format!(" {code}")))
        }
        Some(comment) => (comment.span.start() > diagnostic.span.start()
            && comment.span.end() == line.end())
        .then(|| (Span::empty(comment.span.start()), format!("{marker} @allow {code} -- "))),
    };
    // A comment after the end of a macro would not be part of it.
    let is_read = |span: Span| {
        document.script.host().is_none_or(|host| {
            let mut regions = host.regions().into_iter();
            regions
                .find(|it| it.contains(diagnostic.span.start()))
                .is_some_and(|it| it.contains(span.start()))
        })
    };
    let allow = allow.filter(|(span, _)| {
        !is_from_parsing && diagnostic.span.end() <= line.end() && is_read(*span)
    });
    let allow = allow.map(|(span, replacement)| Fix {
        title: format!("Allow `{code}` on this line"),
        span,
        replacement,
    });
    let own = diagnostic.fixes.iter().cloned().filter_map(|fix| match diagnostic.code {
        Code::UndeclaredInput => declare_inputs::proved(document, fix),
        _ => Some(fix),
    });
    own.chain(allow).map(|fix| document.source.fit(fix)).collect()
}
