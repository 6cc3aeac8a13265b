//! Turns elements into instructions. One that does not parse becomes a diagnostic and a stand-in.

use stacklens_core::blocks::{BlockKind, Blocks};
use stacklens_core::text::quote;
use stacklens_core::{Code, Diagnostic, Fault, Span, Syntax, int, limits};

use super::grammar::{self, Atom, Element};
use super::lexer::{self, Token};
use super::{ambiguity, literal, unknown};
use crate::consensus::ops;
use crate::opcodes::{self, ENDIF, PUSHDATA1, Semantics};
use crate::syntax::assemble::wrong_length;
use crate::syntax::program::{Data, Instruction, Notation};

static IF: BlockKind = BlockKind { opener: "OP_IF", closer: "OP_ENDIF" };

#[derive(Default)]
pub(super) struct Builder<'a> {
    pub(super) text: &'a str,
    pub(super) notation: Notation,
    pub(super) is_structured: bool,
    pub(super) instructions: Vec<Instruction>,
    pub(super) spans: Vec<Span>,
    pub(super) blocks: Blocks,
    pub(super) diagnostics: Vec<Diagnostic>,
    /// For each open conditional tuple, whether its second list has begun.
    pub(super) open_tuples: Vec<bool>,
}

impl<'a> Builder<'a> {
    pub(super) fn new(text: &'a str, notation: Notation) -> Self {
        Self { text, notation, ..Self::default() }
    }

    pub(super) fn add_all(&mut self, tokens: &[Atom]) {
        if self.notation == Notation::Core {
            return self.add_raw(tokens);
        }
        let elements = grammar::elements(tokens);
        self.is_structured = elements
            .iter()
            .any(|element| matches!(element, Element::Tuple { .. } | Element::FirstArm { .. }));
        self.instructions.reserve(elements.len());
        self.spans.reserve(elements.len());
        let mut rest = self.without_outer_list(&elements);
        while let Some((first, following)) =
            rest.split_first().filter(|_| Syntax::has_room(&self.diagnostics))
        {
            rest = &following[self.add(*first, following)..];
        }
        self.settle_literals();
    }

    pub(super) fn read(&mut self, (token, span): Atom) -> Instruction {
        let written = span.of(self.text);
        let inside = written.get(1..written.len().saturating_sub(1)).unwrap_or_default();
        let data = match token {
            Token::Word => return self.read_word(written, span),
            Token::Quoted if written.starts_with('`') => Ok(Data::Placeholder(inside.to_owned())),
            // Erlang quotes the names that are its own keywords, such as 'not'.
            Token::Quoted
                if self.is_structured
                    && written.starts_with('\'')
                    && opcodes::find(inside).is_some() =>
            {
                return self.read_word(inside, span);
            }
            Token::Quoted => Ok(Data::Text(inside.to_owned())),
            Token::Angled => self.read_angled(inside, span),
            _ => return self.refuse(unknown::stray(written, span), false),
        };
        data.map_or_else(|fault| self.refuse(fault.at(span), true), Instruction::push)
    }

    pub(super) fn refuse(&mut self, diagnostic: Diagnostic, pushes: bool) -> Instruction {
        self.diagnostics.push(diagnostic);
        Instruction::Broken { pushes }
    }

    pub(super) fn misplaced(&mut self, span: Span) {
        let message = format!(
            "{} cannot stand here: one pair of square brackets may enclose the whole script",
            quote(span.of(self.text))
        );
        self.diagnostics.push(Diagnostic::new(Code::SyntaxError, span, message));
    }

    pub(super) fn push(&mut self, instruction: Instruction, span: Span) {
        let at = self.instructions.len();
        let ended_arm = match instruction.semantics() {
            Some(Semantics::Else) => self.blocks.divide(&IF, at, span, self.text),
            Some(Semantics::EndIf) => self.blocks.close(&IF, span),
            Some(Semantics::If(_)) => {
                self.blocks.open(&IF, at, span);
                None
            }
            _ => None,
        };
        if let Some(Instruction::Op { arm_end, .. }) =
            ended_arm.and_then(|start| self.instructions.get_mut(start))
        {
            *arm_end = at as u32;
        }
        self.instructions.push(instruction);
        self.spans.push(span);
    }

    fn without_outer_list<'e>(&mut self, elements: &'e [Element]) -> &'e [Element] {
        match elements {
            [Element::OpenList(open), inside @ .., Element::CloseList(close)] => {
                self.blocks.enclose(*open, *close);
                inside
            }
            // An Erlang term ends with a full stop.
            [list @ .., Element::CloseList(_), Element::Atom((_, stop))]
                if stop.of(self.text) == "." =>
            {
                self.without_outer_list(&elements[..=list.len()])
            }
            [Element::OpenList(span), inside @ ..]
                if !inside.iter().any(|element| matches!(element, Element::CloseList(_))) =>
            {
                self.diagnostics.push(Diagnostic::new(
                    Code::SyntaxError,
                    *span,
                    "this `[` has no closing `]`",
                ));
                inside
            }
            _ => elements,
        }
    }

    /// Gives how many of the following elements it used up.
    fn add(&mut self, element: Element, following: &[Element]) -> usize {
        match element {
            Element::Atom(atom) => return self.add_atom(atom, following),
            Element::Tuple { name, argument, span } => self.add_tuple(name, argument, span),
            Element::FirstArm { name, span } => self.open_arms(name, span),
            Element::NextArm(span) => self.next_arm(span),
            Element::LastArmEnd(span) => self.close_arms(span),
            Element::OpenList(span) | Element::CloseList(span) => self.misplaced(span),
            Element::BadTuple(span) => {
                let broken = self.refuse(
                    Diagnostic::new(
                        Code::SyntaxError,
                        span,
                        "a tuple is `{name, value}` or `{'if', […], […]}`",
                    ),
                    false,
                );
                self.push(broken, span);
            }
        }
        0
    }

    fn add_atom(&mut self, atom @ (_, span): Atom, following: &[Element]) -> usize {
        let text = self.text;
        let next = |index: usize| match following.get(index) {
            Some(Element::Atom(atom)) => Some(*atom),
            _ => None,
        };
        // The length that a `0x…` word spells, if the word after it is that many bytes of hex.
        let prefixed = |length: Span, width: usize, data: Option<Atom>| {
            let (digits, (_, data)) = (
                length.of(text).strip_prefix("0x").filter(|digits| digits.len() == width * 2)?,
                data?,
            );
            let bytes = (data.of(text).starts_with("0x")
                || data.of(text).len() > literal::MOST_DECIMAL_DIGITS)
                .then(|| literal::hex(data.of(text)).ok())??;
            (usize::from_str_radix(digits, 16) == Ok(bytes.len())).then_some((bytes, data))
        };
        if text.as_bytes().get(span.start()) == Some(&b'0')
            && let Some((bytes, data)) =
                prefixed(span, 1, next(0)).filter(|(bytes, _)| bytes.len() >= 2)
        {
            if self.diagnostics.len() < limits::FINDINGS {
                self.diagnostics.push(ambiguity::length_prefix(
                    span.to(data),
                    span.of(text),
                    data.of(text),
                ));
            }
            self.push(Instruction::push(Data::Bytes(bytes)), span.to(data));
            return 1;
        }
        let instruction = self.read(atom);
        let Some(opcode) =
            instruction.byte().filter(|&byte| opcodes::semantics(byte) == Semantics::Push)
        else {
            self.push(instruction, span);
            return 0;
        };
        // btcd also writes the length after `OP_PUSHDATA`.
        let has_length = opcode >= PUSHDATA1
            && next(0).is_some_and(|(_, length)| {
                prefixed(length, ops::length_width(opcode), next(1))
                    .is_some_and(|(bytes, _)| !bytes.is_empty())
            });
        let operand = next(has_length.into()).filter(|(_, data)| {
            opcodes::find(data.of(text)).is_none() || literal::is_hex_digits(data.of(text))
        });
        let whole = operand.map_or(span, |(_, data)| span.to(data));
        let instruction = self
            .read_exact_push(opcode, operand)
            .unwrap_or_else(|fault| self.refuse(fault.at(whole), true));
        self.push(instruction, whole);
        usize::from(has_length) + usize::from(operand.is_some())
    }

    fn read_exact_push(&mut self, opcode: u8, operand: Option<Atom>) -> Result<Instruction, Fault> {
        let missing = || {
            Fault::new(
                Code::InvalidArgument,
                format!("`{}` must be followed by its data, in hex", opcodes::name(opcode)),
            )
        };
        let atom @ (token, span) = operand.ok_or_else(missing)?;
        let word = span.of(self.text).trim_matches(['<', '>']);
        let data = match token {
            _ if literal::is_hex_digits(word)
                || (token == Token::Word && !word.starts_with('$')) =>
            {
                Data::Bytes(literal::hex(word)?)
            }
            _ => self.read(atom).into_data().ok_or_else(missing)?,
        };
        match &data {
            Data::Bytes(bytes) if !ops::can_push(opcode, bytes.len()) => {
                Err(wrong_length(opcode, bytes.len()))
            }
            _ => Ok(Instruction::Push { data: Box::new(data), opcode: Some(opcode) }),
        }
    }

    fn read_word(&mut self, word: &str, span: Span) -> Instruction {
        if let Some(byte) = opcodes::find(word) {
            return Instruction::op(byte);
        }
        if let Some(name) = word.strip_prefix('$').filter(|name| !name.is_empty()) {
            return Instruction::push(Data::Placeholder(name.to_owned()));
        }
        match literal::bare(word) {
            Some(Ok(bytes)) => Instruction::push(Data::Bytes(bytes)),
            Some(Err(fault)) => self.refuse(fault.at(span), true),
            None => {
                let (diagnostic, nearest) = unknown::word(word, span);
                let broken = self.refuse(diagnostic, false);
                // A misspelt block word is one mistake, so it must not unbalance the blocks as well.
                let is_block_word = |&byte: &u8| match opcodes::semantics(byte) {
                    Semantics::If(_) => word.len() > 3,
                    _ => byte == ENDIF && self.blocks.is_inside(&IF),
                };
                nearest.filter(is_block_word).map_or(broken, Instruction::op)
            }
        }
    }

    fn read_angled(&mut self, inside: &str, span: Span) -> Result<Data, Fault> {
        let binary = inside.strip_prefix('<').and_then(|rest| rest.strip_suffix('>'));
        let is_binary = |inner: &&str| {
            inner.split('"').step_by(2).all(|part| {
                !part.contains(['<', '>'])
                    && (self.is_structured || !part.contains(char::is_alphabetic))
            })
        };
        if let Some(inner) = binary.filter(is_binary) {
            return literal::binary(inner).map(Data::Bytes);
        }
        if literal::is_separated_number(inside) || !literal::is_script(inside) {
            return literal::bracketed(inside, self.notation);
        }
        let mut inner = Builder::new(self.text, self.notation);
        super::ensure_stack(|| {
            inner.add_all(
                &lexer::lex(self.text, Span::new(span.start() + 1, span.end() - 1))
                    .unwrap_or_default()
                    .0,
            )
        });
        self.diagnostics.append(&mut inner.diagnostics);
        Ok(Data::Script(inner.instructions))
    }

    /// Decides what only the following instructions can tell.
    fn settle_literals(&mut self) {
        let mut doubts = Vec::new();
        for at in 0..self.instructions.len() {
            if self.instructions[at].byte().is_some_and(|byte| byte > opcodes::OP_16) {
                continue;
            }
            let (span, following) = (self.spans[at], &self.instructions[at + 1..]);
            let written = span.of(self.text);
            let is_before_timelock = matches!(
                following.first().and_then(Instruction::semantics),
                Some(Semantics::Timelock(_))
            );
            if let Some(name) = written
                .strip_prefix('"')
                .and_then(|rest| rest.strip_suffix('"'))
                .filter(|_| is_before_timelock)
            {
                self.instructions[at] = Instruction::push(Data::Placeholder(name.to_owned()));
            } else if doubts.len() < limits::FINDINGS {
                let may_be_hex = (written.len() >= literal::MOST_DECIMAL_DIGITS
                    && int::is_digits(written))
                    || (written.starts_with('<') && self.notation == Notation::Mixed);
                let as_script =
                    ambiguity::pasted_script(written, span, self.instructions.len() == 1);
                doubts.extend(
                    as_script.or_else(|| {
                        may_be_hex.then(|| ambiguity::judge(written, span, following))?
                    }),
                );
            }
        }
        // Reading was cut short if the last diagnostic is an error past the limit.
        if Syntax::has_room(&self.diagnostics) {
            self.diagnostics.append(&mut doubts);
        }
    }
}
