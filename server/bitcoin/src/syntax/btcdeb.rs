//! A btcdeb command line, `btcdeb '[OP_ADD 5 OP_EQUAL]' 2 3`: a script and its starting stack.

use stacklens_core::Span;

use super::lexer::{Lexed, TooLong};
use super::token::{Kind, Label, Token};

/// The options that do not change what runs.
const IGNORED_OPTIONS: [&str; 4] = ["-v", "--verbose", "-q", "--quiet"];

pub(super) struct Command {
    /// From the prompt to the script's opening quote.
    head: Span,
    script: Span,
    /// The closing quote, if there is one.
    tail: Span,
}

impl Command {
    pub(super) fn at(text: &str, start: usize) -> Option<Self> {
        let mut rest = text[start..].trim_start_matches(['$', '>', ' ']);
        rest = rest.strip_prefix("./").unwrap_or(rest);
        // All the arguments of btcdeb's compiler are the script.
        if let Some(script) = rest.strip_prefix("btcc ") {
            let script = Span::new(text.len() - script.len(), text.len());
            let head = Span::new(start, script.start());
            return Some(Self { head, script, tail: Span::empty(text.len()) });
        }
        rest = rest.strip_prefix("btcdeb ")?.trim_start();
        while let Some(after) = IGNORED_OPTIONS.iter().find_map(|it| rest.strip_prefix(it)) {
            rest = after.trim_start();
        }
        let quote = rest.chars().next().filter(|first| "'\"".contains(*first))?;
        let open = text.len() - rest.len() + 1;
        let close = open + text[open..].find(quote)?;
        Some(Self {
            head: Span::new(start, open),
            script: Span::new(open, close),
            tail: Span::new(close, close + 1),
        })
    }

    /// Gives the tokens of the same script and stack under labels.
    pub(super) fn lex(&self, text: &str, lexed: &mut Lexed) -> Result<(), TooLong> {
        lexed.push(text, Kind::Label(Label::Script), self.head)?;
        lexed.extend(text, self.script)?;
        if !self.tail.is_empty() {
            lexed.push(text, Kind::Label(Label::Inputs), self.tail)?;
        }
        let first_argument = lexed.tokens.len();
        lexed.extend(text, Span::new(self.tail.end(), text.len()))?;
        for argument in &mut lexed.tokens[first_argument..] {
            // These quotes are the shell's, and do not make text.
            let inside = Span::new(argument.span.start() + 1, argument.span.end() - 1);
            if argument.kind == Kind::Quoted && !inside.is_empty() {
                let kind = match inside.of(text).as_bytes() {
                    [b'[', .., b']'] | [b'<', .., b'>'] => Kind::Angled,
                    _ => Kind::of_word(inside.of(text)),
                };
                *argument = Token { kind, span: inside };
            }
        }
        // A backslash continues the command on the next line.
        lexed.tokens.retain(|token| token.span.of(text) != "\\");
        Ok(())
    }
}
