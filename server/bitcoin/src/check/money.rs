//! `no-signature` and `timelock-conflict`: what a path's checks mean for the coin.

use smallvec::SmallVec;
use stacklens_core::flow::Value;
use stacklens_core::{Code, Diagnostic};

use super::{Checker, Path};
use crate::consensus;
use crate::opcodes::Lock;
use crate::syntax::context::Context;

/// A path with more signature checks than this is taken to be signed.
const MOST_CHECKS: usize = 32;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Guards {
    /// The results of its signature checks.
    signatures: SmallVec<[Value; 2]>,
    /// For each kind of lock, the first instruction that counts blocks, and the first that counts time.
    timelocks: [[Option<u32>; 2]; 2],
    /// Its facts do not hold all that it needs of the checks' results.
    pub(super) is_obscure: bool,
    /// In tapscript it has checked a signature that is not empty, and so cannot just fail.
    pub(super) is_signed: bool,
}

impl Guards {
    /// Only what holds of both paths may be warned of.
    pub(super) fn merge(&mut self, other: &Self) {
        self.is_obscure = true;
        self.is_signed |= other.is_signed;
        other.signatures.iter().for_each(|&result| self.note_signature(result));
        for (ours, theirs) in
            self.timelocks.iter_mut().flatten().zip(other.timelocks.iter().flatten())
        {
            *ours = ours.filter(|_| theirs.is_some());
        }
    }

    pub(super) fn note_signature(&mut self, result: Value) {
        if self.signatures.len() <= MOST_CHECKS && !self.signatures.contains(&result) {
            self.signatures.push(result);
        }
    }
}

pub(super) fn note_timelock(lock: Lock, operand: Value, path: &mut Path<'_>) {
    let at = path.at() as u32;
    let is_plain = path.values().is_input(operand) || path.range(operand).single().is_some();
    path.memory().guards.is_obscure |= !is_plain;
    if let Some(is_time) =
        path.range(operand).single().and_then(|it| consensus::counts_time(lock, it))
    {
        path.memory().guards.timelocks[lock as usize][usize::from(is_time)].get_or_insert(at);
    }
}

impl Checker<'_> {
    /// For a path that succeeds.
    pub(super) fn judge_guards(&self, path: &mut Path<'_>) {
        let (Guards { signatures, timelocks, is_obscure, is_signed }, syntax) =
            (path.memory().guards.clone(), &self.program.syntax);
        for (lock, places) in [Lock::Absolute, Lock::Relative].into_iter().zip(timelocks) {
            if let [Some(blocks), Some(time)] = places {
                let [first, second] =
                    [blocks.min(time), blocks.max(time)].map(|at| syntax.span(at as usize));
                let message = format!("one path cannot be spent: {}", lock.conflict());
                let warning = Diagnostic::new(Code::TimelockConflict, second, message);
                return path
                    .warn(warning.with_related(first, "this is the other timelock on that path"));
            }
        }

        if is_signed
            || signatures.len() > MOST_CHECKS
            || path.given().min == 0
            || matches!(self.context, Context::Fragment | Context::Classic)
        {
            return;
        }
        let is_unsigned = signatures.iter().all(|&result| path.truth(result) == Some(false))
            || (!is_obscure && path.survives_failure_of(&signatures));
        if !is_unsigned || path.has_impossible_sum() {
            return;
        }
        let (at, subject) = match path.branches().next() {
            Some((at, truth)) => (at, format!("when this condition is {truth}, a path")),
            None => (usize::MAX, "this script".to_owned()),
        };
        let message = format!(
            "{subject} needs no signature, so whoever sees its spend can redirect the coin"
        );
        let help = "add a signature check, or `@allow no-signature` if anyone is meant to spend it";
        path.warn(Diagnostic::new(Code::NoSignature, syntax.span(at), message).with_help(help));
    }
}
