//! The names of placeholders and stack items, and renaming them.

use stacklens_chain::Source as Origin;
use stacklens_core::Span;
use stacklens_core::text::quote;
use stacklens_language::Name;

use crate::document::{Document, Source};

/// In the order of the text.
pub(crate) struct Names(pub(crate) Vec<Name>);

/// The name that `rename` would change.
pub fn renameable(document: &Document, offset: usize) -> Option<Span> {
    Names::of(document).around(document, offset).map(|name| name.span)
}

/// The places to write the new name in, or why the script would then mean something else.
pub fn rename(document: &Document, offset: usize, new: &str) -> Result<Vec<Span>, String> {
    let names = Names::of(document);
    let old = &names.around(document, offset).ok_or("there is no name here")?.text;
    if new != old && names.called(new).next().is_some() {
        return Err(format!("the script has a name {} already", quote(new)));
    }
    for name in [old, new] {
        if document.config.as_ref().is_some_and(|config| config.file.gives_value(name)) {
            return Err(format!(
                "{} gives {} a value, which renaming would change: edit that file first",
                Origin::File,
                quote(name)
            ));
        }
    }

    let places: Vec<_> = names.called(old).map(|name| name.span).collect();
    let renamed = with_replaced(document, &places, new);
    let expected = names.0.iter().map(|name| if name.text == *old { new } else { &name.text });
    let outline = |it: &Document| (it.syntax().spans.len(), it.syntax().diagnostics.len());
    if Names::of(&renamed).0.iter().map(|name| &name.text).eq(expected)
        && outline(&renamed) == outline(document)
    {
        Ok(places)
    } else {
        Err(format!("{} would not be read as a name in each place", quote(new)))
    }
}

fn with_replaced(document: &Document, places: &[Span], new: &str) -> Document {
    let (old, mut text, mut end) = (document.source.text(), String::new(), 0);
    for place in places {
        text.extend([Span::new(end, place.start()).of(old), new]);
        end = place.end();
    }
    text.push_str(&old[end..]);
    Document::parse(document.language, Source::new(&*document.source.name, text), None)
}

impl Names {
    pub(crate) fn of(document: &Document) -> Self {
        let mut names = document.script.names(document.source.text());
        names.sort_by_key(|name| name.span);
        Self(names)
    }

    pub(crate) fn at(&self, offset: usize) -> Option<&Name> {
        self.0.iter().find(|name| name.span.touches(Span::empty(offset)))
    }

    /// The name at the cursor, or else the first one in the instruction there.
    pub(crate) fn around(&self, document: &Document, offset: usize) -> Option<&Name> {
        self.at(offset).or_else(|| {
            let instruction = document.syntax().span(document.syntax().instruction_at(offset)?);
            self.0.iter().find(|name| instruction.contains(name.span.start()))
        })
    }

    pub(crate) fn called(&self, text: &str) -> impl Iterator<Item = &Name> {
        self.0.iter().filter(move |name| name.text == text)
    }

    pub(crate) fn definition(&self, text: &str) -> Option<&Name> {
        self.called(text).min_by_key(|name| name.role)
    }
}
