//! Text with code blocks, for Markdown or for a terminal.

use stacklens_core::text::printable;

#[derive(Clone, Debug, Default)]
pub struct Markup {
    blocks: Vec<Block>,
}

#[derive(Clone, Debug)]
enum Block {
    /// Markdown from the project's own tables.
    Prose(String),
    /// May hold users' text, so nothing in it is Markdown.
    Literal(String),
    Code {
        language: &'static str,
        lines: Vec<String>,
    },
}

impl Markup {
    pub fn to_markdown(&self) -> String {
        self.render(|block| match block {
            Block::Prose(text) => text.clone(),
            Block::Literal(text) => escape(text),
            Block::Code { language, lines } => {
                let code = lines.join("\n");
                let longest_run =
                    code.split(|character| character != '`').map(str::len).max().unwrap_or(0);
                let fence = "`".repeat(longest_run.max(2) + 1);
                format!("{fence}{language}\n{code}\n{fence}")
            }
        })
    }

    pub fn to_plain_text(&self) -> String {
        self.render(|block| match block {
            Block::Prose(text) | Block::Literal(text) => text.clone(),
            Block::Code { lines, .. } => format!("    {}", lines.join("\n    ")),
        })
    }

    pub(crate) fn prose(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Prose(text.into()));
    }

    pub(crate) fn literal(&mut self, text: &str) {
        self.blocks.push(Block::Literal(printable(text)));
    }

    pub(crate) fn code(&mut self, language: &'static str, code: &str) {
        self.blocks.push(Block::Code { language, lines: code.lines().map(printable).collect() });
    }

    fn render(&self, block: impl Fn(&Block) -> String) -> String {
        self.blocks.iter().map(block).collect::<Vec<_>>().join("\n\n")
    }
}

/// Escapes what could start a link, a tag, an entity or a style.
fn escape(text: &str) -> String {
    let escaped = |character: char| {
        "\\`*_[]<>&~#!|@".contains(character).then_some('\\').into_iter().chain([character])
    };
    text.chars()
        .flat_map(escaped)
        .collect::<String>()
        .replace("://", "\\://")
        .replace("www.", "www\\.")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn users_text_stays_text() {
        let mut markup = Markup::default();
        markup.literal("[x](command:y) <b> https://a.example");
        markup.code("text", "```\u{1b}");
        let expected =
            "\\[x\\](command:y) \\<b\\> https\\://a.example\n\n````text\n```\\u{1b}\n````";
        assert_eq!(markup.to_markdown(), expected);
    }
}
