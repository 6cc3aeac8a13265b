//! Verifies the inputs of a transaction, and explains a failure.

use std::collections::VecDeque;
use std::ops::Range;
use std::rc::Rc;

use stacklens_chain::Spend;
use stacklens_core::limits;
use stacklens_core::text::count;
use stacklens_language::{StackTop, Status};

use super::{Explainer, Failure};
use crate::consensus::{Engine, Error, Flags, Rules, Runner, Stage, TxChecker, verify_input};
use crate::opcodes::{self, OpcodeSet, Semantics};
use crate::spend::{Labels, top_of};
use crate::syntax::display;

const ITEMS_SHOWN: usize = 8;

#[derive(Debug, Default)]
pub struct Verification {
    pub rejection: Option<Rejection>,
    /// The first and the last steps.
    pub trace: Vec<Step>,
    pub omitted_steps: u64,
}

#[derive(Debug)]
pub struct Rejection {
    pub status: Status,
    /// Bitcoin Core's name for the error.
    pub core: &'static str,
    pub input: usize,
    pub message: String,
}

#[derive(Debug)]
pub struct Step {
    pub number: u64,
    pub input: usize,
    pub script: &'static str,
    pub instruction: String,
    pub stack: StackTop,
}

/// A transaction, and what to verify of it.
#[derive(Debug)]
pub struct VerifyRequest {
    pub(crate) spend: Spend,
    pub(crate) inputs: Range<usize>,
    pub(crate) rules: Rules,
}

impl VerifyRequest {
    /// One input, or all. The error is for a request that makes no sense.
    pub fn new(spend: Spend, input: Option<usize>, flags: Option<&str>) -> Result<Self, String> {
        let inputs = spend.transaction.input.len();
        if spend.prevouts.len() != inputs || inputs == 0 {
            return Err(format!(
                "the transaction has {}, but there are {}",
                count(inputs, "input"),
                count(spend.prevouts.len(), "prevout")
            ));
        }
        if let Some(input) = input.filter(|&input| input >= inputs) {
            return Err(format!(
                "there is no input {input}: the transaction has {}, numbered from 0",
                count(inputs, "input")
            ));
        }
        let flags = flags.map_or(Ok(Flags::CONSENSUS), Flags::parse)?;
        let rules = Rules { flags, enabled: OpcodeSet::default() };
        Ok(Self { spend, inputs: input.map_or(0..inputs, |input| input..input + 1), rules })
    }
}

pub fn verify(
    VerifyRequest { spend, inputs, rules }: &VerifyRequest,
    traces: bool,
) -> Verification {
    let rules = *rules;
    let (mut checker, mut trace) = (TxChecker::new(spend, 0), Trace::default());
    let rejection = inputs.clone().find_map(|input| {
        checker.input = input;
        if !traces && verify_input(&mut checker, rules, &mut ()).is_ok() {
            return None;
        }
        let InputVerdict { failure, stages, .. } =
            verify_and_explain(&mut checker, rules, Rc::default(), traces.then_some(&mut trace));
        let failure = failure?;
        let place = failure
            .at
            .zip(stages.last())
            .map(|(at, stage)| format!("at operation {} of the {}", at + 1, name_of(*stage)));
        let failure = place.iter().fold(failure, |failure, place| failure.because(place));
        let status =
            if failure.error == Error::EvalFalse { Status::Invalid } else { Status::Error };
        Some(Rejection { status, core: failure.error.name(), input, message: failure.message() })
    });
    Verification {
        rejection,
        omitted_steps: trace.steps - trace.kept.len() as u64,
        trace: trace.kept.into(),
    }
}

/// The verdict on one input, with the scripts that ran for it.
#[derive(Default)]
pub(crate) struct InputVerdict {
    pub(crate) failure: Option<Failure>,
    pub(crate) stages: Vec<Stage>,
    /// The engine at the start of each stage.
    pub(crate) starts: Vec<Engine>,
}

pub(crate) fn verify_and_explain(
    checker: &mut TxChecker,
    rules: Rules,
    labels: Rc<Labels>,
    trace: Option<&mut Trace>,
) -> InputVerdict {
    let mut verifier =
        Verifier { labels, trace, found: InputVerdict::default(), explanations: Vec::new() };
    let verdict = verify_input(checker, rules, &mut verifier);
    let explained = |error| {
        verifier
            .explanations
            .into_iter()
            .find(|failure| failure.error == error)
            .unwrap_or_else(|| Failure::plain(error))
    };
    InputVerdict { failure: verdict.err().map(explained), ..verifier.found }
}

#[derive(Default)]
pub(crate) struct Trace {
    kept: VecDeque<Step>,
    steps: u64,
}

struct Verifier<'a> {
    labels: Rc<Labels>,
    trace: Option<&'a mut Trace>,
    found: InputVerdict,
    /// For each error that the latest script may turn out to have.
    explanations: Vec<Failure>,
}

impl Runner for Verifier<'_> {
    fn run(
        &mut self,
        stage: Stage,
        engine: &mut Engine,
        checker: &mut TxChecker,
    ) -> Result<(), Error> {
        let mut explainer = Explainer::new(self.labels.clone());
        self.found.stages.push(stage);
        self.found.starts.push(engine.clone());
        while !engine.is_done() {
            let traced = if self.trace.is_some() { engine.next_executed_op() } else { None };
            if let Err(failure) = explainer.step(engine, checker) {
                let error = failure.error;
                self.explanations = vec![failure];
                return Err(error);
            }
            if let Some((op, trace)) = traced.zip(self.trace.as_deref_mut()) {
                let instruction = if opcodes::semantics(op.byte) == Semantics::Push {
                    display::item(&engine.script()[op.data], false)
                } else {
                    opcodes::name(op.byte)
                };
                trace.add(
                    checker.input,
                    stage,
                    instruction,
                    top_of(&engine.stack, ITEMS_SHOWN, &self.labels),
                );
            }
        }
        self.explanations = [Error::EvalFalse, Error::CleanStack]
            .map(|error| explainer.explain_ending(error, engine))
            .into();
        Ok(())
    }
}

impl Trace {
    fn add(&mut self, input: usize, stage: Stage, instruction: String, stack: StackTop) {
        self.steps += 1;
        if self.steps > limits::TRACE_ROWS * 2 {
            self.kept.remove(limits::TRACE_ROWS as usize);
        }
        self.kept.push_back(Step {
            number: self.steps,
            input,
            script: name_of(stage),
            instruction,
            stack,
        });
    }
}

pub(crate) fn name_of(stage: Stage) -> &'static str {
    match stage {
        Stage::ScriptSig => "scriptSig",
        Stage::ScriptPubKey => "scriptPubKey",
        Stage::RedeemScript => "redeem script",
        Stage::WitnessScript => "witness script",
    }
}
