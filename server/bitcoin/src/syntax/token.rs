//! The tokens that the grammar reads.

use stacklens_core::Span;
use stacklens_core::text::split_prefix;

use crate::opcodes::{self, PUSHDATA1, Semantics};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// One that takes no data. The numbers 0 to 16 are among them.
    Opcode(u8),
    /// Such as `OP_PUSHBYTES_2` or `OP_PUSHDATA1`.
    PushOpcode(u8),
    /// `OP_PUSH` or `OP_PUSHDATA`, which name no opcode.
    PushKeyword,
    /// A literal, a name or a mistake.
    Word,
    Quoted,
    /// `<…>`, with all that is nested in it, or a script in braces.
    Angled,
    /// `${name}`, `{name}` or `{{name}}`.
    Hole,
    /// An element of a Python or JavaScript list.
    Expression,
    /// A remark in parentheses, such as `(4 bytes)`.
    Note,
    Label(Label),
    OpenList,
    CloseList,
    OpenTuple,
    CloseTuple,
    /// A character that starts nothing, or the start of something that never ends.
    Stray,
}

/// What the text after a label such as `scriptSig:` is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Label {
    ScriptSig,
    Witness,
    /// The starting stack, in any context.
    Inputs,
    ScriptPubKey,
    RedeemScript,
    WitnessScript,
    Tapscript,
    /// The script, in any context.
    Script,
}

impl Kind {
    #[inline]
    pub(super) fn of_word(word: &str) -> Self {
        // Most words that are not opcodes are such numbers.
        if let [b'0'..=b'9', b'0'..=b'9', b'0'..=b'9', ..] = word.as_bytes() {
            return Self::Word;
        }
        match opcodes::find(word) {
            Some(byte) if opcodes::semantics(byte) == Semantics::Push => Self::PushOpcode(byte),
            Some(byte) => Self::Opcode(byte),
            None => spelled_out_push(word).unwrap_or(Self::Word),
        }
    }

    pub(super) fn is_word(self) -> bool {
        matches!(self, Self::Opcode(_) | Self::PushOpcode(_) | Self::PushKeyword | Self::Word)
    }

    /// Whether it is one push by itself, if it is anything valid.
    pub(super) fn is_value(self) -> bool {
        matches!(self, Self::Word | Self::Quoted | Self::Angled | Self::Hole | Self::Expression)
    }
}

impl Label {
    /// For text that the lexer has found to be a label.
    pub(super) fn of(written: &str) -> Self {
        let name = written.replace(|it: char| !it.is_ascii_alphabetic(), "").to_ascii_lowercase();
        match name.as_str() {
            "scriptsig" | "unlockingscript" | "inputscript" | "signaturescript" => Self::ScriptSig,
            "witness" | "witnessstack" => Self::Witness,
            "inputs" => Self::Inputs,
            "scriptpubkey" | "lockingscript" | "outputscript" | "pubkeyscript" => {
                Self::ScriptPubKey
            }
            "redeemscript" => Self::RedeemScript,
            "witnessscript" => Self::WitnessScript,
            "tapscript" => Self::Tapscript,
            _ => Self::Script,
        }
    }
}

/// `OP_PUSH` and the like, or one with a length: `OP_PUSH20`, `OP_PUSH_20`, `PUSHDATA(20)`.
fn spelled_out_push(word: &str) -> Option<Kind> {
    let name = split_prefix(word).1;
    let rest = ["PUSHBYTES", "PUSHDATA", "PUSH"].into_iter().find_map(|keyword| {
        let (start, rest) = name.split_at_checked(keyword.len())?;
        start.eq_ignore_ascii_case(keyword).then_some(rest)
    })?;
    if rest.is_empty() {
        return Some(Kind::PushKeyword);
    }
    let (digits, least) = match rest.strip_prefix('(') {
        Some(rest) => (rest.strip_suffix(')')?, 1),
        // `OP_PUSH2` could as well be `OP_2` or `OP_PUSHDATA2`.
        None => (rest.strip_prefix('_').unwrap_or(rest), 17),
    };
    let length = digits.parse().ok()?;
    (least..PUSHDATA1).contains(&length).then_some(Kind::PushOpcode(length))
}
