//! "Run with mocked chain": steps through the script as part of a real spend.

mod coin;
mod fill;
mod filled;
mod literals;
mod plan;
mod receipt;

use std::rc::Rc;

pub(crate) use fill::stand_in;
pub(crate) use filled::Filled;
use stacklens_chain::{Settings, Spend};
use stacklens_core::directive::Side;
use stacklens_core::{Code, Diagnostic, Fault, Meter, Severity};
use stacklens_language::{Inspect, Machine, Report, Scope, StackTop};

use crate::consensus::{Error, Flags, Rules, Spending, Version};
use crate::context::Context;
use crate::explain::Failure;
use crate::opcodes;
use crate::program::{Instruction, Program};
use crate::stepper::{Stepper, World};
use crate::verification::{Inquest, inquire};
use plan::Plan;

pub(crate) const ALT_INPUTS_REFUSAL: &str =
    "only a `fragment` can start with items on the alt stack";
/// From Bitcoin Core's policy.h.
const MAX_STANDARD_WITNESS_ITEM_BYTES: usize = 80;
const MAX_STANDARD_P2WSH_ITEMS: usize = 100;
const MAX_STANDARD_SCRIPT_SIG_BYTES: usize = 1_650;

#[derive(Clone)]
pub(crate) struct Interpreter<'a> {
    program: &'a Program,
    plan: Rc<Plan<'a>>,
    stepper: Stepper,
    /// Bitcoin's verdict on the whole spend. `None` for a fragment or a selection, which has none.
    inquest: Option<Rc<Inquest>>,
}

/// A spend that the interpreter accepts.
pub(crate) struct Proof {
    pub(crate) spend: Spend,
    /// Bottom first.
    pub(crate) items: Vec<Vec<u8>>,
    pub(crate) witness_weight: usize,
    pub(crate) minable: String,
    /// Why Bitcoin, or its nodes, would not take it all the same.
    pub(crate) caveats: Vec<String>,
}

impl<'a> Interpreter<'a> {
    pub(crate) fn new(
        program: &'a Program,
        settings: &'a Settings,
        filled: &Filled,
        stacks: filled::Stacks,
    ) -> Result<Self, Fault> {
        let plan = Plan::new(filled, settings, &stacks)?;
        let mut spending = Spending::new(&plan.spend, 0);
        let inquest = match plan.context {
            Context::Fragment => None,
            Context::Classic if plan.coin.script.len() > plan.context.most_script_bytes() => {
                Some(Inquest {
                    failure: Some(Failure::plain(Error::ScriptSize)),
                    ..Inquest::default()
                })
            }
            _ => Some(inquire(&mut spending, plan.rules, plan.labels.clone(), None)),
        };
        let by_label = plan.labels.iter().map(|(bytes, label)| (label.clone(), bytes.clone()));
        let confirmations = ("confirmations", plan.chain.clone().confirmations().to_string());
        let world = World {
            spending: spending.into(),
            labels: plan.labels.clone(),
            values: by_label.chain(filled.named.iter().cloned()).collect(),
            defines: program.header.defines.clone(),
            chain: Some(Scope::new(
                "Chain",
                plan.chain.clocks().into_iter().chain([confirmations]),
            )),
        };
        let mut stepper = Stepper::new(plan.engine(), 0, world.into());
        stepper.charges_signatures = inquest.is_none();
        Ok(Self { program, plan: plan.into(), stepper, inquest: inquest.map(Rc::new) })
    }

    /// The verdict on the whole spend, without stepping through it.
    pub(crate) fn proof(&self) -> Result<Proof, String> {
        if let Some(inquest @ Inquest { failure: Some(failure), .. }) = self.inquest.as_deref() {
            let error = self.place(failure, inquest);
            return Err(error
                .help
                .iter()
                .fold(error.message.clone(), |message, help| format!("{message}; {help}")));
        }
        let (plan, inputs) = (&self.plan, &self.plan.spend.transaction.input);
        let weight = |input: &bitcoin::TxIn| {
            if input.witness.is_empty() { input.script_sig.len() * 4 } else { input.witness.size() }
        };
        Ok(Proof {
            spend: plan.spend.clone(),
            items: plan.inputs[0].iter().map(|(_, bytes)| bytes.clone()).collect(),
            witness_weight: inputs.iter().map(weight).sum(),
            minable: plan.when_minable(&mut plan.chain.clone()),
            caveats: self
                .experiment()
                .or_else(|| self.relay_warning())
                .map(|it| it.message)
                .into_iter()
                .collect(),
        })
    }

    fn place(&self, failure: &Failure, inquest: &Inquest) -> Diagnostic {
        let (syntax, stage) = (&self.program.syntax, self.plan.context.stage());
        if inquest.stages.last().is_some_and(|&last| last != stage)
            && inquest.stages.contains(&stage)
        {
            let cause =
                "a bare script of this form is a P2SH output, so its top input ran as a script too";
            let error = Diagnostic::new(
                Code::ScriptFailed,
                syntax.span(usize::MAX),
                failure.clone().because(cause).message(),
            );
            return error.with_help("give the script a `@context` such as p2wsh");
        }
        failure.fault().at(syntax.span(
            failure.at.filter(|_| inquest.stages.last() == Some(&stage)).unwrap_or(usize::MAX),
        ))
    }

    /// Why nodes would not relay a valid spend.
    fn relay_warning(&self) -> Option<Diagnostic> {
        let rules = Rules { flags: Flags::RELAY, ..self.plan.rules };
        let inquest =
            inquire(&mut Spending::new(&self.plan.spend, 0), rules, self.plan.labels.clone(), None);
        let (inputs, version) = (&self.plan.inputs[0], self.plan.context.version());
        let breach = match &inquest.failure {
            Some(failure) => self.place(failure, &inquest),
            None => {
                let reason = if version != Version::Legacy
                    && inputs.iter().any(|(_, bytes)| bytes.len() > MAX_STANDARD_WITNESS_ITEM_BYTES)
                {
                    "a witness item is larger than 80 bytes"
                } else if version == Version::SegwitV0 && inputs.len() > MAX_STANDARD_P2WSH_ITEMS {
                    "the witness has more than 100 items"
                } else if self
                    .plan
                    .spend
                    .transaction
                    .input
                    .iter()
                    .any(|input| input.script_sig.len() > MAX_STANDARD_SCRIPT_SIG_BYTES)
                {
                    "the scriptSig is larger than 1,650 bytes"
                } else {
                    crate::check::size_breach(&self.plan.coin.script, self.plan.context)?
                };
                Diagnostic::new(Code::Nonstandard, self.program.syntax.span(usize::MAX), reason)
            }
        };
        if breach.code == Code::OpSuccess {
            let success = self.program.opcodes().find(|(byte, _)| {
                opcodes::is_success(*byte) && !self.plan.rules.enabled.contains(*byte)
            });
            return Some(Diagnostic {
                severity: Severity::Warning,
                span: success.map_or(breach.span, |(_, span)| span),
                ..breach
            });
        }
        Some(Diagnostic::new(
            Code::Nonstandard,
            breach.span,
            format!("nodes would not relay this spend: {}", breach.message),
        ))
    }

    /// A warning at the first disabled opcode that was allowed to run.
    fn experiment(&self) -> Option<Diagnostic> {
        let (byte, span) =
            self.program.opcodes().find(|(byte, _)| self.plan.rules.enabled.contains(*byte))?;
        let message =
            format!("`{}` is disabled, so this spend is not valid on Bitcoin", opcodes::name(byte));
        Some(Diagnostic::new(Code::Nonstandard, span, message))
    }

    fn judge(&self, inquest: &Inquest, report: &mut Report) -> &'static str {
        let is_over = self.position().is_none();
        if let Some(failure) = inquest.failure.as_ref().filter(|_| is_over) {
            report.error = Some(self.place(failure, inquest));
            report.error_name = Some(failure.error.name());
            report.is_invalid = failure.error == Error::EvalFalse;
        }
        report.transactions.push(self.plan.broadcast());
        report.details = vec![
            ("context", self.plan.context.name().into()),
            ("address", self.plan.address().map(|it| it.to_string()).into()),
        ];
        let experiment = self.experiment();
        let (verdict, is_valid) = match experiment {
            _ if inquest.failure.is_some() => ("the spend is not valid", false),
            _ if !is_over => ("the run did not finish", false),
            Some(_) => ("the script succeeds, but the spend is not valid on Bitcoin", false),
            None => ("the spend is valid", true),
        };
        report.details.push(("valid_on_bitcoin", is_valid.into()));
        report.warnings.extend(experiment);
        report.warnings.extend(is_valid.then(|| self.relay_warning()).flatten());
        report.sections =
            self.plan.sections(Some((verdict.trim_start_matches("the spend is "), is_valid)));
        verdict
    }
}

impl Machine for Interpreter<'_> {
    fn position(&self) -> Option<usize> {
        let would_run = self
            .inquest
            .as_ref()
            .is_none_or(|inquest| inquest.stages.contains(&self.plan.context.stage()));
        self.stepper.position().filter(|_| would_run)
    }

    fn step(&mut self, meter: &mut Meter) -> Result<(), Fault> {
        let instruction = self.program.instructions.get(self.stepper.engine.index);
        if matches!(instruction, Some(Instruction::Broken { .. })) {
            return Err(Fault::unparsed());
        }
        self.stepper.step(meter).map_err(|fault| match self.stepper.error {
            Some(Error::Underflow) if self.plan.inputs[0].is_empty() => fault.with_help(
                "give what the spender supplies in a `@stack` comment, such as `# @stack <sig(alice)>`",
            ),
            _ => fault,
        })
    }

    fn jump(&mut self, to: usize) {
        self.stepper.jump(to);
    }

    fn top(&self, side: Side, count: usize) -> StackTop {
        self.stepper.top(side, count)
    }

    fn fork<'a>(&self) -> Box<dyn Machine + 'a>
    where
        Self: 'a,
    {
        Box::new(self.clone())
    }

    fn inspect(&self) -> &dyn Inspect {
        &self.stepper
    }

    fn restart_report(&mut self) {
        (self.inquest, self.stepper.charges_signatures) = (None, true);
    }

    fn report(&self, most_items: usize) -> Report {
        let mut report = self.stepper.report(most_items);
        report.outcome = match &self.inquest {
            Some(inquest) => self.judge(inquest, &mut report),
            None => {
                report.sections = self.plan.sections(None);
                "no spend was made"
            }
        }
        .to_owned();
        report
    }
}
