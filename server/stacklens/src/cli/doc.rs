use serde_json::json;
use stacklens_core::text::quote;
use stacklens_ide::{Language, reference};

use super::Exit;
use super::input::parse_language;
use super::output::{self, Format};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// An opcode, such as pushtx, or a diagnostic code, such as stack-underflow
    name: String,
    /// Look only in this language
    #[arg(long, value_name = "ID", value_parser = parse_language)]
    lang: Option<&'static Language>,
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub(super) fn execute(Arguments { name, lang, format }: &Arguments) -> Result<Exit, String> {
    let page = reference::lookup(name, *lang).ok_or_else(|| {
        let suggestion =
            reference::nearest_name(name, *lang).map(|near| format!("; did you mean `{near}`?"));
        format!(
            "unknown opcode or diagnostic code {}{}",
            quote(name),
            suggestion.unwrap_or_default()
        )
    })?;
    match format {
        Format::Text => output::print(&(page.to_plain_text() + "\n"))?,
        Format::Json => output::print_json(
            &json!({"name": name, "text": page.to_plain_text(), "markdown": page.to_markdown()}),
        )?,
    }
    Ok(Exit::Success)
}
