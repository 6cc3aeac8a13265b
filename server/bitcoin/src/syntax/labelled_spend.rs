//! A spend under labels such as `scriptSig:` and `scriptPubKey:`: which part is the script that
//! runs, and which is its starting stack.

use stacklens_core::parse_error::expected_found;
use stacklens_core::text::{quote, starts_line};
use stacklens_core::{Code, Diagnostic, Span};

use super::builder::Builder;
use super::context::Context;
use super::program::{Data, Instruction};
use super::token::{Kind, Label, Token};
use super::{lexer, literal};
use crate::consensus::ops;
use crate::opcodes::{self, Function, Hash, OP_16, Semantics};

/// What the labels say, apart from the script itself.
#[derive(Default)]
pub(super) struct Spend {
    pub(super) is_labelled: bool,
    pub(super) inputs: Vec<(Instruction, Span)>,
    pub(super) context: Option<Context>,
}

#[derive(Clone, Copy)]
struct Section<'t> {
    label: Label,
    /// That of the label, or of the first token if there is none.
    span: Span,
    tokens: &'t [Token],
}

/// The outputs that only commit to the script that runs.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Template {
    P2sh,
    SegwitV0,
    Taproot,
}

/// Adds the script to the builder.
pub(super) fn read(builder: &mut Builder<'_>, tokens: &[Token]) -> Spend {
    if !tokens.iter().any(is_label) {
        builder.add_sentence(tokens);
        return Spend::default();
    }
    let sections = split(builder, tokens);
    let find = |labels: &[Label]| {
        labels.iter().find_map(|&label| sections.iter().copied().find(|it| it.label == label))
    };
    let has_items = |it: &Section<'_>| it.tokens.iter().any(|token| token.kind != Kind::Note);
    let witness = find(&[Label::Witness]).filter(has_items);
    let output = find(&[Label::ScriptPubKey]);
    let template = output.and_then(|output| template(builder.text, output.tokens));
    let inner = find(&[Label::Tapscript, Label::WitnessScript, Label::RedeemScript, Label::Script]);
    let is_segwit = witness.is_some()
        || inner.is_some_and(|it| matches!(it.label, Label::Tapscript | Label::WitnessScript));
    let script_sig = if is_segwit { None } else { find(&[Label::ScriptSig]) };
    let mut unlocking = find(&[Label::Inputs]).or(witness).or(script_sig);

    let commits = output.is_none() || template.is_some_and(|it| it != Template::Taproot);
    let pushed_script = match &mut unlocking {
        Some(items) if inner.is_none() && commits => items.pop_script(builder.text),
        _ => None,
    };
    let mut context = witness.map(|_| Context::P2wsh);
    let mut script = inner;
    if let Some(inner) = inner {
        builder.add_sentence(inner.tokens);
        context = match inner.label {
            Label::Tapscript => Some(Context::Tapscript),
            Label::WitnessScript => Some(Context::P2wsh),
            Label::RedeemScript => context.or(Some(Context::P2sh)),
            _ => context,
        };
    } else if let Some(span) = pushed_script {
        builder.add_enclosed(span);
        context = context.or(Some(Context::P2sh));
    } else if let Some(output) = output
        && (witness.is_none() || template.is_none())
    {
        builder.add_sentence(output.tokens);
        script = Some(output);
    } else {
        let problem = missing_script(builder.text, unlocking.or(output), output, template);
        let broken = builder.error(problem, false);
        builder.push(broken, tokens[0].span);
        return Spend { is_labelled: true, ..Spend::default() };
    }

    let mut inputs = unlocking.map(|items| read_items(builder, items)).unwrap_or_default();
    if inner.is_some_and(|inner| inner.label != Label::Script) {
        drop_script_items(&mut inputs, &builder.instructions);
    }
    let is_used =
        |it: &Section<'_>| [script, unlocking].iter().flatten().any(|used| used.span == it.span);
    let wraps = script.is_none_or(|it| !matches!(it.label, Label::Script | Label::ScriptPubKey));
    let mut is_hinted = false;
    for section in sections.iter().filter(|it| has_items(it) && !is_used(it)) {
        let is_wrapper = match section.label {
            Label::ScriptPubKey => template.is_some() || section.tokens.len() == 1,
            Label::ScriptSig | Label::RedeemScript => is_segwit,
            _ => false,
        };
        if !(wraps && is_wrapper) {
            builder.diagnostics.push(extra_section(builder.text, section.span));
        } else if !std::mem::replace(&mut is_hinted, true) {
            let message =
                "only the inner script is checked and run: its hash is not compared with this";
            builder.diagnostics.push(Diagnostic::new(Code::OutputTemplate, section.span, message));
        }
    }
    Spend { is_labelled: true, inputs, context }
}

impl Section<'_> {
    /// Takes off a last item that is a script in brackets.
    fn pop_script(&mut self, text: &str) -> Option<Span> {
        let is_code =
            |token: &Token| token.kind != Kind::Note && !matches!(token.span.of(text), "." | ";");
        let at = self.tokens.iter().rposition(is_code)?;
        let Token { kind: Kind::Angled, span } = self.tokens[at] else { return None };
        if !literal::is_script(Span::new(span.start() + 1, span.end() - 1).of(text)) {
            return None;
        }
        self.tokens = match &self.tokens[..at] {
            [items @ .., Token { kind: Kind::PushOpcode(_) | Kind::PushKeyword, .. }] | items => {
                items
            }
        };
        Some(span)
    }
}

fn is_label(token: &Token) -> bool {
    matches!(token.kind, Kind::Label(_))
}

fn is_operator(token: &Token) -> bool {
    matches!(token.kind, Kind::Opcode(byte) if byte > OP_16)
}

/// Whether the word is part of the label, as in `P2PKH scriptSig:`, and not an item before it.
fn qualifies(text: &str, word: Token, label: Token) -> bool {
    let written = word.span.of(text);
    word.kind == Kind::Word
        && starts_line(text, word.span.start())
        && Span::new(word.span.end(), label.span.start()).of(text) == " "
        && written.starts_with(char::is_alphabetic)
        && literal::bare(written).is_none()
}

/// At most one section for each label.
fn split<'t>(builder: &mut Builder<'_>, tokens: &'t [Token]) -> Vec<Section<'t>> {
    let mut sections = Vec::<Section<'t>>::new();
    let mut chunks = tokens.chunk_by(|_, next| !is_label(next)).peekable();
    while let Some(mut chunk) = chunks.next() {
        if let (Some((last, rest)), Some(next)) = (chunk.split_last(), chunks.peek())
            && qualifies(builder.text, *last, next[0])
        {
            chunk = rest;
        }
        if chunk.is_empty() {
            continue;
        }
        let section = match chunk[0].kind {
            Kind::Label(label) => Section { label, span: chunk[0].span, tokens: &chunk[1..] },
            _ => Section { label: Label::Script, span: chunk[0].span, tokens: chunk },
        };
        if sections.iter().any(|earlier| earlier.label == section.label) {
            builder.diagnostics.push(extra_section(builder.text, section.span));
            break;
        }
        sections.push(section);
    }
    // With no label of its own, the script starts on the line after the items.
    if let [items @ Section { label: Label::ScriptSig | Label::Witness | Label::Inputs, .. }] =
        &mut sections[..]
        && let Some(operator) = items.tokens.iter().position(is_operator)
        && let Some(last) = items.tokens[..=operator].array_windows().position(|[before, after]| {
            Span::new(before.span.end(), after.span.start()).of(builder.text).contains(['\r', '\n'])
        })
    {
        let script;
        (items.tokens, script) = items.tokens.split_at(last + 1);
        sections.push(Section { label: Label::Script, span: script[0].span, tokens: script });
    }
    sections
}

fn template(text: &str, tokens: &[Token]) -> Option<Template> {
    let mut code: Vec<_> = tokens.iter().copied().filter(|it| it.kind != Kind::Note).collect();
    let code = lexer::without_punctuation(text, &mut code);
    let semantics = |token: &Token| match token.kind {
        Kind::Opcode(byte) => Some(opcodes::semantics(byte)),
        _ => None,
    };
    // The hash may be described in several words.
    let is_hash = |words: &[Token]| match words {
        [Token { kind: Kind::OpenList, .. }, .., Token { kind: Kind::CloseList, .. }] => true,
        [Token { kind: Kind::PushOpcode(_) | Kind::PushKeyword, .. }, hash] | [hash] => {
            hash.kind.is_value()
        }
        _ => false,
    };
    let (first, rest) = code.split_first()?;
    match semantics(first)? {
        Semantics::SmallInt(0) if is_hash(rest) => Some(Template::SegwitV0),
        Semantics::SmallInt(1) if is_hash(rest) => Some(Template::Taproot),
        Semantics::Compute(Function::Digest(Hash::Hash160)) => {
            let (last, hash) = rest.split_last()?;
            (is_hash(hash) && semantics(last) == Some(Semantics::Compute(Function::Equal)))
                .then_some(Template::P2sh)
        }
        _ => None,
    }
}

fn read_items(builder: &mut Builder<'_>, section: Section<'_>) -> Vec<(Instruction, Span)> {
    let (instructions, spans) = builder.nested(|inner| inner.add_sentence(section.tokens));
    let is_operator =
        |it: &Instruction| it.byte().is_some_and(|byte| ops::small_number(byte).is_none());
    if let Some(at) = instructions.iter().position(is_operator) {
        let message = expected_found(&["a value to push"], Some(spans[at].of(builder.text)));
        let problem = Diagnostic::new(Code::SyntaxError, spans[at], message)
            .with_help("unlocking items are only data: put `script:` where the script starts");
        builder.diagnostics.push(problem);
    }
    // With a broken item the depth is unknown, and nothing should be reported from a guess.
    if instructions.iter().any(|it| is_operator(it) || matches!(it, Instruction::Broken { .. })) {
        return Vec::new();
    }
    instructions.into_iter().zip(spans).collect()
}

/// The script and a control block end the items of a spend, but are not on the script's stack.
fn drop_script_items(inputs: &mut Vec<(Instruction, Span)>, script: &[Instruction]) {
    let mut pop_if = |is_wanted: &dyn Fn(&Data) -> bool| {
        inputs
            .pop_if(|(item, _)| matches!(item, Instruction::Push { data, .. } if is_wanted(data)));
    };
    let is_named = |data: &Data, word: &str| matches!(data, Data::Placeholder(name) if name.to_lowercase().contains(word));
    pop_if(&|data| is_named(data, "control"));
    pop_if(&|data| match data {
        Data::Script(_) => true,
        Data::Bytes(bytes) => is_serialised(bytes, script),
        _ => is_named(data, "script"),
    });
}

/// Whether the bytes have the script's opcodes, with pushes where it has pushes.
fn is_serialised(bytes: &[u8], script: &[Instruction]) -> bool {
    let read = ops::all(bytes).map(|op| Instruction::read(bytes, op).byte());
    ops::readable_length(bytes) == bytes.len() && read.eq(script.iter().map(Instruction::byte))
}

fn extra_section(text: &str, span: Span) -> Diagnostic {
    let message = format!("{} starts a second script or stack", quote(span.of(text)));
    Diagnostic::new(Code::SyntaxError, span, message)
        .with_help("a file holds one script, and the items that unlock it")
}

fn missing_script(
    text: &str,
    items: Option<Section<'_>>,
    output: Option<Section<'_>>,
    template: Option<Template>,
) -> Diagnostic {
    let span = items.map(|items| items.span).unwrap_or_default();
    let problem = |message| Diagnostic::new(Code::SyntaxError, span, message);
    let (Some(items), Some(output), Some(template)) = (items, output, template) else {
        return problem("these are unlocking items, but there is no script for them to unlock")
            .with_help("add the script under the label `scriptPubKey:` or `script:`");
    };
    let problem =
        problem("the output is a witness program, and the script that it runs is not given");
    if template == Template::Taproot || items.tokens.len() != 2 {
        return problem.with_help("add it under the label `witnessScript:` or `tapscript:`");
    }
    let hash = match output.tokens {
        [_, hash, ..] if template == Template::SegwitV0 && hash.kind.is_value() => {
            hash.span.of(text)
        }
        _ => "<key hash>",
    };
    let line = format!("witnessScript: OP_DUP OP_HASH160 {hash} OP_EQUALVERIFY OP_CHECKSIG");
    let line_break = if text.ends_with(['\n', '\r']) { "" } else { "\n" };
    problem.with_help(format!("P2WPKH runs a fixed script: add {}", quote(&line))).with_fix(
        "Add the script that P2WPKH runs",
        Span::empty(text.len()),
        format!("{line_break}{line}\n"),
    )
}
