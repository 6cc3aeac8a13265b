//! Help on opcodes and diagnostics, for hover, for `doc` and for the manual's tables.

use stacklens_core::text::nearest;
use stacklens_core::{Code, Opcode};
use stacklens_language::Language;

use crate::document::languages;
use crate::render::Markup;

/// The opcode of that name in the language. With none, the diagnostic or the opcode in each.
pub fn lookup(name: &str, language: Option<&'static Language>) -> Option<Markup> {
    let mut page = Markup::default();
    if let Some(code) = Code::from_name(name) {
        page.prose(format!("{} ({})", code.name(), code.severity().name()));
        write_explanation(&mut page, code);
        return Some(page);
    }
    let found: Vec<_> = searched(language)
        .filter_map(|language| Some((language, (language.opcode)(name)?)))
        .collect();
    for (owner, opcode) in &found {
        if language.is_none() {
            page.prose(format!("In {}:", owner.title));
        }
        write_summary(&mut page, opcode);
        write_example(&mut page, owner, opcode);
    }
    (!found.is_empty()).then_some(page)
}

/// The name that a failed `lookup` was most likely meant for.
pub fn nearest_name(name: &str, language: Option<&'static Language>) -> Option<&'static str> {
    let opcodes =
        searched(language).flat_map(|language| (language.opcodes)()).map(|opcode| opcode.name);
    nearest(name, opcodes.chain(Code::ALL.iter().map(|code| code.name())))
}

/// The manual's table of a language's opcodes.
pub fn opcode_table(language: &Language) -> String {
    let row = |opcode: &&Opcode| {
        let cells = [
            opcode.signature(),
            opcode.effect.to_owned(),
            opcode.example.to_owned(),
            leaves(opcode),
        ];
        let [signature, effect, example, leaves] = cells.map(|cell| cell.replace('|', "\\|"));
        format!(
            "| `{signature}` | `{effect}` | {} | `{example}` leaves `{leaves}` |\n",
            opcode.description.replace('|', "\\|")
        )
    };
    format!(
        "| name | effect | meaning | example |\n|---|---|---|---|\n{}",
        (language.opcodes)().iter().map(row).collect::<String>()
    )
}

/// The manual's entries for all diagnostics.
pub fn diagnostic_entries() -> String {
    let mut page = Markup::default();
    for &code in Code::ALL {
        page.prose(format!("## `{}` ({})", code.name(), code.severity().name()));
        write_explanation(&mut page, code);
    }
    page.to_markdown() + "\n"
}

pub(crate) fn write_summary(page: &mut Markup, opcode: &Opcode) {
    page.code("text", &format!("{}  ( {} )", opcode.signature(), opcode.effect));
    page.prose(opcode.description);
}

pub(crate) fn write_example(page: &mut Markup, language: &Language, opcode: &Opcode) {
    page.prose(format!("Example, which leaves `{}`:", leaves(opcode)));
    page.code(language.editor_id, opcode.example);
}

fn write_explanation(page: &mut Markup, code: Code) {
    let explanation = code.explanation();
    page.prose(explanation.text);
    for (title, example) in
        [("This gets it:", explanation.bad), ("This does not:", explanation.good)]
    {
        page.prose(title);
        page.code(explanation.language, example);
    }
}

fn leaves(opcode: &Opcode) -> String {
    format!("[{}]", opcode.example_leaves.replace(' ', ", "))
}

fn searched(language: Option<&'static Language>) -> impl Iterator<Item = &'static Language> {
    languages::ALL
        .into_iter()
        .filter(move |known| language.is_none_or(|wanted| wanted.id == known.id))
}
