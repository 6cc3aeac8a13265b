//! The effects inferred for macros, against the interpreter's runs of the same scripts, built apart.

use std::path::Path;
use std::sync::Arc;

use bitcoin::opcodes::{Opcode, all::*};
use bitcoin::script::Builder;
use proptest::prelude::*;
use stacklens_chain::Settings;
use stacklens_core::text::thousands;
use stacklens_core::{Cancel, Meter, Side, Span, Word};
use stacklens_ide::{Document, Files, Project, RustFile, Source, json};

use crate::support::{self, check, in_repository, seeded};

struct Disk;

impl Files for Disk {
    fn source(&self, path: &Path) -> Option<Arc<RustFile>> {
        self.text(path).map(|text| Arc::new(RustFile::parse(&text)))
    }

    fn text(&self, path: &Path) -> Option<String> {
        std::fs::read_to_string(path).ok()
    }
}

fn library_file(name: &str) -> Document {
    let path = in_repository("examples/rust").canonicalize().unwrap().join(name);
    let project = Project { path: &path, files: &Disk, cancel: Cancel::default() };
    Document::parse_rust(Source::new(name, Disk.text(&path).unwrap()), Some(&project))
}

#[derive(Clone, Default)]
struct Built(Builder);

impl Built {
    fn ops(self, opcodes: &[Opcode]) -> Self {
        Self(opcodes.iter().fold(self.0, |script, &opcode| script.push_opcode(opcode)))
    }

    fn int(self, number: i64) -> Self {
        Self(self.0.push_int(number))
    }

    fn each(
        self,
        iterations: impl IntoIterator<Item = i64>,
        iteration: impl Fn(Self, i64) -> Self,
    ) -> Self {
        iterations.into_iter().fold(self, iteration)
    }

    fn copy(self, count: i64) -> Self {
        self.each(0..count, |it, _| it.int(count - 1).ops(&[OP_PICK]))
    }

    /// Subtracts the number if it fits, and pushes whether it did.
    fn reduce(self, number: i64) -> Self {
        let test = self.ops(&[OP_DUP]).int(number).ops(&[OP_GREATERTHANOREQUAL, OP_IF]);
        test.int(number).ops(&[OP_SUB]).int(1).ops(&[OP_ELSE]).int(0).ops(&[OP_ENDIF])
    }

    fn zip(self) -> Self {
        self.each(4..8, |it, depth| it.int(7).ops(&[OP_ROLL]).int(depth).ops(&[OP_ROLL]))
    }

    fn add(self) -> Self {
        let limb =
            |it: Self, _| it.ops(&[OP_ADD, OP_ADD]).reduce(256).ops(&[OP_SWAP, OP_TOALTSTACK]);
        self.zip().int(0).each(0..4, limb).ops(&[OP_DROP]).ops(&[OP_FROMALTSTACK; 4])
    }

    fn mix(self) -> Self {
        let round = |it: Self| it.copy(16).add().add().add().copy(4).add();
        round(round(round(self).add()).add()).ops(&[OP_TOALTSTACK; 4])
    }

    /// The depths at the end and the peak of both together, or `None` if the run fails.
    fn run(&self, inputs: [&[i64]; 2]) -> Option<([usize; 2], usize)> {
        let text = format!(
            "# @context fragment\n{}",
            stacklens_bitcoin::disassemble(self.0.as_bytes(), false)
        );
        let word = |number: &i64| Word { text: number.to_string(), span: Span::default() };
        let [main, alt] = inputs.map(|items| Vec::from_iter(items.iter().map(word)));
        let (script, settings) =
            ((stacklens_bitcoin::LANGUAGE.parse)(&text, ""), Settings::default());
        let mut machine = script.start(&settings, [&main, &alt]).unwrap();
        let (mut meter, mut peak) = (Meter::new(u64::MAX, Cancel::default()), 0);
        loop {
            let depths = Side::BOTH.map(|side| machine.top(side, 0).depth);
            peak = peak.max(depths[0] + depths[1]);
            if machine.position().is_none() {
                return Some((depths, peak));
            }
            machine.step(&mut meter).ok()?;
        }
    }

    /// From the fewest inputs that it runs on.
    fn measured(&self) -> String {
        let on = |count: usize| Some((count, self.run([&vec![200; count], &[]])?));
        let (inputs, ([outputs, alt], peak)) = (0..40).find_map(on).unwrap();
        format!(
            "{inputs} → {outputs}, alt 0 → {alt}, peak {peak}, {} bytes",
            thousands(&self.0.len())
        )
    }
}

const WORDS: [u32; 4] = [0xffff_ffff, 2, 0x0102_0304, 250];

#[test]
fn the_library_has_the_effects_that_runs_measure() {
    let new = Built::default;
    let bits =
        new().each((0..30).rev(), |it, bit| it.reduce(1 << bit).ops(&[OP_SWAP])).ops(&[OP_DROP]);
    let limbs = WORDS.into_iter().flat_map(u32::to_be_bytes).map(i64::from);
    let expected = [
        ("word.rs", "add_limbs", "", new().ops(&[OP_ADD]).reduce(256)),
        ("word.rs", "zip", "", new().zip()),
        ("word.rs", "add", "", new().add()),
        ("word.rs", "double", "", new().copy(4).add()),
        ("word.rs", "to_bits", "", bits),
        ("wide.rs", "sum", "as Row128: ", new().add().add().add()),
        ("wide.rs", "mix", "as Quick: ", new().mix()),
        ("wide.rs", "digest", "", new().each(limbs, Built::int).mix()),
    ];
    for (file, name, instance, built) in expected {
        let checked = check(&library_file(file));
        let script = checked.scripts.iter().find(|it| it.name.as_deref() == Some(name)).unwrap();
        assert_eq!(script.caption, Some(format!("{instance}{}", built.measured())), "{name}");
        assert_eq!(checked.listing.diagnostics, [], "{file}");
    }
}

#[test]
fn a_selection_computes_what_rust_does() {
    let mut words = WORDS;
    let doubled_sum =
        |words: [u32; 4]| words.into_iter().fold(0, u32::wrapping_add).wrapping_mul(2);
    for _ in 0..2 {
        words[3] = words[3].wrapping_add(doubled_sum(words));
    }
    let document = library_file("wide.rs");
    let start = document.source.text().find("{ Quick::mix() }").unwrap();
    let run = json::run(&stacklens_ide::evaluate(
        &document,
        Span::new(start, start + 4),
        &Cancel::default(),
    ));
    let limb = |hex: &serde_json::Value| support::bytes(hex).first().copied().unwrap_or(0);
    let alt: Vec<_> = run["alt"].as_array().unwrap().iter().map(limb).collect();
    assert_eq!(alt, doubled_sum(words).to_le_bytes());
}

#[derive(Clone, Debug)]
enum Statement {
    Op(Opcode),
    Fetch(Opcode, i64),
    Number(i64),
    /// Too long to be followed, so that its function stands by its effect.
    Padding,
    Loop(i64, Vec<Statement>),
    Branch(Vec<Statement>, Vec<Statement>),
    Call(Vec<Statement>),
}

fn statements() -> impl Strategy<Value = Vec<Statement>> {
    let opcodes = [
        OP_DUP,
        OP_DROP,
        OP_SWAP,
        OP_ROT,
        OP_2DUP,
        OP_NIP,
        OP_MAX,
        OP_NOT,
        OP_TOALTSTACK,
        OP_FROMALTSTACK,
    ];
    let leaf = prop_oneof![
        8 => prop::sample::select(opcodes.to_vec()).prop_map(Statement::Op),
        2 => (prop::sample::select(vec![OP_PICK, OP_ROLL]), 0..9_i64).prop_map(|(op, depth)| Statement::Fetch(op, depth)),
        2 => (0..2_i64).prop_map(Statement::Number),
        1 => Just(Statement::Padding),
    ];
    let statement = leaf.prop_recursive(4, 30, 4, |inner| {
        let body = || prop::collection::vec(inner.clone(), 0..4);
        prop_oneof![
            (0..4_i64, body()).prop_map(|(iterations, body)| Statement::Loop(iterations, body)),
            (body(), body()).prop_map(|(yes, no)| Statement::Branch(yes, no)),
            // Arms of one net effect that reach to different depths.
            (1..9_i64).prop_map(|depth| Statement::Branch(
                vec![Statement::Fetch(OP_ROLL, depth)],
                vec![]
            )),
            body().prop_map(|body| Statement::Call([body, vec![Statement::Padding]].concat())),
            body().prop_map(Statement::Call),
            Just(Statement::Loop(6, vec![Statement::Branch(vec![Statement::Op(OP_DROP)], vec![])])),
        ]
    });
    prop::collection::vec(statement, 1..8)
}

fn as_rust(statements: &[Statement], helpers: &mut Vec<String>) -> String {
    let each = statements.iter().map(|statement| match statement {
        Statement::Op(opcode) => opcode.to_string(),
        Statement::Fetch(opcode, depth) => format!("{{ {depth} }} {opcode}"),
        Statement::Number(number) => number.to_string(),
        Statement::Padding => "for _ in 0..130 { OP_NOP }".to_owned(),
        Statement::Loop(iterations, body) => {
            format!("for _ in 0..{iterations} {{ {} }}", as_rust(body, helpers))
        }
        Statement::Branch(yes, no) => {
            format!("OP_IF {} OP_ELSE {} OP_ENDIF", as_rust(yes, helpers), as_rust(no, helpers))
        }
        Statement::Call(body) => {
            let (body, name) = (as_rust(body, helpers), format!("helper{}", helpers.len()));
            helpers.push(format!("fn {name}() -> Script {{ script! {{ {body} }} }}\n"));
            name
        }
    });
    Vec::from_iter(each).join(" ")
}

fn as_built(start: Built, statements: &[Statement]) -> Built {
    statements.iter().fold(start, |it, statement| match statement {
        Statement::Op(opcode) => it.ops(&[*opcode]),
        Statement::Fetch(opcode, depth) => it.int(*depth).ops(&[*opcode]),
        Statement::Number(number) => it.int(*number),
        Statement::Padding => it.ops(&[OP_NOP; 130]),
        Statement::Loop(iterations, body) => it.each(0..*iterations, |it, _| as_built(it, body)),
        Statement::Branch(yes, no) => {
            as_built(as_built(it.ops(&[OP_IF]), yes).ops(&[OP_ELSE]), no).ops(&[OP_ENDIF])
        }
        Statement::Call(body) => as_built(it, body),
    })
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn an_inferred_effect_holds_on_a_run(body in statements(), bits in prop::collection::vec(0..2_i64, 300), declared in 0..12_usize) {
        let mut helpers = Vec::new();
        let (rust, built) = (as_rust(&body, &mut helpers), as_built(Built::default(), &body));
        let checked = |header: &str| {
            check(&support::document("rust", &format!("fn main() {{ script! {{ {header}\n{rust} }} }}\n{}", helpers.concat())))
        };
        let open = checked("");
        prop_assert_eq!(&open.listing.diagnostics, &[]);
        let summary = open.scripts[0].summary;
        if let Some((inputs, outputs)) = summary.inputs.and_then(|it| it.bounded()).zip(summary.outputs) {
            let ([depth, _], _) = built.run([&bits[..inputs.max], &bits]).unwrap();
            prop_assert!(outputs.min <= depth && depth <= outputs.max + inputs.max - inputs.min);
            prop_assert!(inputs.min == 0 || built.run([&bits[..inputs.min - 1], &bits]).is_none());
let size = format!(" {} byte", thousands(&built.0.len()));
prop_assert!(open.scripts[0].caption.as_ref().unwrap().contains(&size));
        }
        let closed = checked(&format!("// @stack{}", String::from_iter((0..declared).map(|at| format!(" in{at}")))));
        let is_quiet = closed.listing.diagnostics.is_empty();
        prop_assert!(!is_quiet || built.run([&bits[..declared], &[]]).is_some());
    }
}
