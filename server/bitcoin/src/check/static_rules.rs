//! The rules that a script meets or breaks whichever path is taken.

use bitcoin::Script;
use stacklens_core::directive::Directive;
use stacklens_core::text::{count, quote, thousands};
use stacklens_core::{Code, Diagnostic, Fix, Span, limits};

use super::{Role, Roles};
use crate::consensus::{MAX_OPS_PER_SCRIPT, MAX_SCRIPT_ELEMENT_SIZE, SigVersion, Stage, ops};
use crate::opcodes::{self, OP_16, Semantics};
use crate::relay;
use crate::syntax::context::Context;
use crate::syntax::program::{Data, Instruction, Program};

/// `script` is the program, serialised.
pub(super) fn violations(program: &Program, script: &[u8], context: Context) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    let (mut counted, mut is_allowed) = (0, [None; 256]);
    for ((op, &span), instruction) in
        ops::all(script).zip(&program.syntax.spans).zip(&program.instructions)
    {
        // Tapscript limits neither size nor opcodes, so one that is allowed needs no second look.
        if context.is_tapscript() && is_allowed[usize::from(op.byte)] == Some(true) {
            continue;
        }
        if found.len() >= limits::FINDINGS && found.last().is_some_and(Diagnostic::is_error) {
            break;
        }
        // Past the limit, only an error is still of interest.
        found.truncate(limits::FINDINGS);
        let mut report = |code, message: String| found.push(Diagnostic::new(code, span, message));
        let crosses = |limit: usize| op.start <= limit && limit < op.data.end;
        let size = || count(script.len(), "byte");
        if crosses(context.max_script_size()) {
            report(
                Code::ScriptLimit,
                format!(
                    "the script is {}, and passes the limit of {} for `{}` here",
                    size(),
                    thousands(&context.max_script_size()),
                    context.name()
                ),
            );
        }
        let is_counted = op.byte > OP_16 && instruction.byte().is_some();
        counted += usize::from(is_counted);
        if is_counted && counted == MAX_OPS_PER_SCRIPT + 1 && !context.is_tapscript() {
            report(
                Code::ScriptLimit,
                "this is opcode 202, and outside tapscript the limit is 201, pushes aside"
                    .to_owned(),
            );
        }
        match instruction {
            Instruction::Push { .. } if op.data.len() > MAX_SCRIPT_ELEMENT_SIZE => report(
                Code::ScriptLimit,
                format!("this pushes {}, and the limit is 520", count(op.data.len(), "byte")),
            ),
            Instruction::Push { opcode: Some(opcode), .. }
                if *opcode != ops::smallest_push(&script[op.data.clone()]) =>
            {
                report(
                    Code::Nonstandard,
                    format!(
                        "nodes relay only the smallest push, which for this data is `{}`",
                        opcodes::name(ops::smallest_push(&script[op.data]))
                    ),
                );
            }
            Instruction::Op { byte, .. }
                if !*is_allowed[usize::from(*byte)]
                    .get_or_insert_with(|| opcode_violation(program, *byte, context).is_none()) =>
            {
                found.extend(opcode_violation(program, *byte, context).map(
                    |(code, message, help)| Diagnostic {
                        help,
                        ..Diagnostic::new(code, span, message)
                    },
                ))
            }
            _ => {}
        }
    }
    let fits_a_block = script.len() <= context.max_script_size();
    let nonstandard = if fits_a_block {
        relay::script_violation(script, context.stage(), context.version())
    } else {
        None
    };
    found.extend(nonstandard.map(|reason| {
        Diagnostic::new(
            Code::Nonstandard,
            program.syntax.span(usize::MAX),
            format!("nodes would not relay a spend: {reason}"),
        )
    }));
    found
}

/// Bitcoin gives some bare scripts a meaning beyond their opcodes.
pub(crate) fn template(program: &Program, script: &[u8], context: Context) -> Option<Diagnostic> {
    let (message, help) = match Script::from_bytes(script) {
        _ if context.stage() != Stage::ScriptPubKey => return None,
        script if script.is_p2sh() => (
            "this has the form of a P2SH output, so its top input is run as a script too",
            "for a plain hash lock write `@context p2wsh`",
        ),
        script
            if script.is_witness_program()
                && matches!((script.as_bytes()[0], script.len()), (0, _) | (0x51, 34 | 4)) =>
        {
            (
                "this is a witness program: the witness decides who can spend it",
                "`@context p2wsh` or `tapscript` checks and runs the script behind one",
            )
        }
        _ => return None,
    };
    Some(Diagnostic::new(Code::OutputTemplate, program.syntax.span(0), message).with_help(help))
}

/// Adds a fix to each diagnostic that another context would not have.
pub(super) fn offer_contexts(
    program: &Program,
    text: &str,
    context: Context,
    diagnostics: &mut [Diagnostic],
) {
    let mut directives =
        program.syntax.comments.iter().filter_map(|comment| Directive::of(text, comment));
    let written =
        directives.find(|directive| directive.name == "context").map(|directive| directive.rest);
    for found in diagnostics {
        let other = match found.code {
            Code::WrongContext if !context.is_tapscript() => Context::Tapscript,
            Code::WrongContext => Context::P2wsh,
            Code::UncleanStack => Context::Fragment,
            _ => continue,
        };
        let (span, replacement) = written
            .map_or((Span::empty(0), format!("# @context {}\n", other.name())), |span| {
                (span, other.name().to_owned())
            });
        found.fixes.push(Fix {
            title: format!("Make the context `{}`", other.name()),
            span,
            replacement,
        });
    }
}

/// The code, message and help for an opcode that does not belong in the context.
pub(crate) fn opcode_violation(
    program: &Program,
    byte: u8,
    context: Context,
) -> Option<(Code, String, Option<String>)> {
    let name = || opcodes::name(byte);
    let experiment = || {
        opcodes::is_disabled(byte).then(|| {
            format!(
                "`@enable {}` lets it run in an experiment",
                name()["OP_".len()..].to_lowercase()
            )
        })
    };
    Some(match opcodes::semantics(byte) {
        _ if program.header.enabled.contains(byte) => return None,
        _ if context.is_tapscript() && opcodes::is_success(byte) => (
            Code::OpSuccess,
            format!("in tapscript `{}` is `OP_SUCCESS{byte}`: anyone can spend the output", name()),
            experiment(),
        ),
        _ if opcodes::is_disabled(byte) && program.enabled(context).contains(byte) => (
            Code::Nonstandard,
            format!("`{}` runs in `classic`, but Bitcoin has it disabled", name()),
            None,
        ),
        _ if opcodes::is_disabled(byte) => (
            Code::DisabledOpcode,
            format!("`{}` is disabled, even in a branch that is not taken", name()),
            experiment(),
        ),
        Semantics::Forbidden => (
            Code::DisabledOpcode,
            format!("`{}` fails the script, even in a branch that is not taken", name()),
            None,
        ),
        Semantics::CheckMultisig { .. } if context.is_tapscript() => (
            Code::WrongContext,
            format!("tapscript has no `{}`", name()),
            Some("count signatures with `OP_CHECKSIGADD`".to_owned()),
        ),
        Semantics::CheckSigAdd if !context.is_tapscript() => (
            Code::WrongContext,
            format!(
                "`OP_CHECKSIGADD` exists only in tapscript, and the context is `{}`",
                context.name()
            ),
            Some("write `@context tapscript`".to_owned()),
        ),
        Semantics::UpgradableNop => (
            Code::Nonstandard,
            format!(
                "`{}` is kept for upgrades, so nodes do not relay a spend that runs it",
                name()
            ),
            None,
        ),
        Semantics::CodeSeparator if context.version() == SigVersion::Legacy => (
            Code::Nonstandard,
            "outside segwit, nodes do not relay a script with `OP_CODESEPARATOR`".to_owned(),
            None,
        ),
        _ => return None,
    })
}

/// For a script that is too hard for the prover. Without a signature check, no path can need one.
pub(crate) fn no_signature_check(
    program: &Program,
    context: Context,
    roles: &Roles,
) -> Option<Diagnostic> {
    let checks_signature = |instruction: &Instruction| {
        instruction.semantics().is_some_and(Semantics::checks_signatures)
    };
    let applies = !matches!(context, Context::Classic | Context::Fragment)
        && roles.has_inputs()
        && !program.instructions.iter().any(checks_signature);
    applies.then(|| no_signature(program.syntax.span(usize::MAX), "this script"))
}

pub(crate) fn no_signature(span: Span, subject: &str) -> Diagnostic {
    let message =
        format!("{subject} needs no signature, so whoever sees its spend can redirect the coin");
    Diagnostic::new(Code::NoSignature, span, message)
        .with_help("add a signature check, or `@allow no-signature` if anyone is meant to spend it")
}

/// A spend commits to the script, so no mock value can be a signature that the script itself holds.
pub(crate) fn signature_in_script(program: &Program, roles: &Roles) -> Option<Diagnostic> {
    if !roles.has_signature_placeholder() {
        return None;
    }
    let signature = |(instruction, span): (&Instruction, &Span)| {
        let Instruction::Push { data, .. } = instruction else { return None };
        let Data::Placeholder(name) = &**data else { return None };
        matches!(roles.role_of(name), Role::Signs(_)).then(|| (quote(name), *span))
    };
    let (name, span) =
        program.instructions.iter().zip(&program.syntax.spans).find_map(signature)?;
    let message = format!(
        "{name} is used as a signature, and a script cannot hold a signature of its own spend"
    );
    Some(
        Diagnostic::new(Code::InvalidArgument, span, message)
            .with_help("move what the spender supplies to a `@stack` comment"),
    )
}
