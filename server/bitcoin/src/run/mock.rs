//! "Run with mocked chain": steps through the script as part of a real spend.

use std::rc::Rc;

use stacklens_chain::{Settings, Spend};
use stacklens_core::directive::Side;
use stacklens_core::{Code, Diagnostic, Fault, Meter, Severity};
use stacklens_language::{Inspect, Machine, Report, Scope, StackTop};

use super::stepper::{RunContext, Stepper};
use crate::consensus::{Error, Flags, Rules, SigVersion, TxChecker};
use crate::diagnose::Failure;
use crate::diagnose::{InputVerdict, verify_and_explain};
use crate::opcodes;
use crate::spend::{Bindings, MockSpend, Stacks};
use crate::syntax::context::Context;
use crate::syntax::program::{Instruction, Program};

/// From Bitcoin Core's policy.h.
const MAX_STANDARD_P2WSH_STACK_ITEM_SIZE: usize = 80;
const MAX_STANDARD_P2WSH_STACK_ITEMS: usize = 100;
const MAX_STANDARD_SCRIPTSIG_SIZE: usize = 1_650;

#[derive(Clone)]
pub(crate) struct MockRun<'a> {
    program: &'a Program,
    plan: Rc<MockSpend<'a>>,
    stepper: Stepper,
    /// Bitcoin's verdict on the whole spend. `None` for a fragment or a selection, which has none.
    input_verdict: Option<Rc<InputVerdict>>,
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

impl<'a> MockRun<'a> {
    pub(crate) fn new(
        program: &'a Program,
        settings: &'a Settings,
        bindings: &Bindings,
        stacks: Stacks,
    ) -> Result<Self, Fault> {
        let plan = MockSpend::new(bindings, settings, &stacks)?;
        let mut checker = TxChecker::new(&plan.spend, 0);
        let input_verdict = match plan.context {
            Context::Fragment => None,
            Context::Classic if plan.coin.script.len() > plan.context.max_script_size() => {
                Some(InputVerdict {
                    failure: Some(Failure::plain(Error::ScriptSize)),
                    ..InputVerdict::default()
                })
            }
            _ => Some(verify_and_explain(&mut checker, plan.rules, plan.labels.clone(), None)),
        };
        let by_label = plan.labels.iter().map(|(bytes, label)| (label.clone(), bytes.clone()));
        let confirmations = ("confirmations", plan.chain.clone().confirmations().to_string());
        let context = RunContext {
            checker: checker.into(),
            labels: plan.labels.clone(),
            values: by_label.chain(bindings.named.iter().cloned()).collect(),
            defines: program.header.defines.clone(),
            chain: Some(Scope::new(
                "Chain",
                plan.chain.clocks().into_iter().chain([confirmations]),
            )),
        };
        let mut stepper = Stepper::new(plan.engine(), 0, context.into());
        stepper.charges_signatures = input_verdict.is_none();
        Ok(Self { program, plan: plan.into(), stepper, input_verdict: input_verdict.map(Rc::new) })
    }

    /// The verdict on the whole spend, without stepping through it.
    pub(crate) fn proof(&self) -> Result<Proof, String> {
        if let Some(input_verdict @ InputVerdict { failure: Some(failure), .. }) =
            self.input_verdict.as_deref()
        {
            let error = self.place(failure, input_verdict);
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

    fn place(&self, failure: &Failure, input_verdict: &InputVerdict) -> Diagnostic {
        let (syntax, stage) = (&self.program.syntax, self.plan.context.stage());
        if input_verdict.stages.last().is_some_and(|&last| last != stage)
            && input_verdict.stages.contains(&stage)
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
            failure
                .at
                .filter(|_| input_verdict.stages.last() == Some(&stage))
                .unwrap_or(usize::MAX),
        ))
    }

    /// Why nodes would not relay a valid spend.
    fn relay_warning(&self) -> Option<Diagnostic> {
        let rules = Rules { flags: Flags::RELAY, ..self.plan.rules };
        let input_verdict = verify_and_explain(
            &mut TxChecker::new(&self.plan.spend, 0),
            rules,
            self.plan.labels.clone(),
            None,
        );
        let (inputs, version) = (&self.plan.inputs[0], self.plan.context.version());
        let breach = match &input_verdict.failure {
            Some(failure) => self.place(failure, &input_verdict),
            None => {
                let reason = if version != SigVersion::Legacy
                    && inputs
                        .iter()
                        .any(|(_, bytes)| bytes.len() > MAX_STANDARD_P2WSH_STACK_ITEM_SIZE)
                {
                    "a witness item is larger than 80 bytes"
                } else if version == SigVersion::SegwitV0
                    && inputs.len() > MAX_STANDARD_P2WSH_STACK_ITEMS
                {
                    "the witness has more than 100 items"
                } else if self
                    .plan
                    .spend
                    .transaction
                    .input
                    .iter()
                    .any(|input| input.script_sig.len() > MAX_STANDARD_SCRIPTSIG_SIZE)
                {
                    "the scriptSig is larger than 1,650 bytes"
                } else {
                    crate::check::size_violation(&self.plan.coin.script, self.plan.context)?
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

    fn judge(&self, input_verdict: &InputVerdict, report: &mut Report) -> &'static str {
        let is_over = self.position().is_none();
        if let Some(failure) = input_verdict.failure.as_ref().filter(|_| is_over) {
            report.error = Some(self.place(failure, input_verdict));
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
            _ if input_verdict.failure.is_some() => ("the spend is not valid", false),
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

impl Machine for MockRun<'_> {
    fn position(&self) -> Option<usize> {
        let would_run = self
            .input_verdict
            .as_ref()
            .is_none_or(|input_verdict| input_verdict.stages.contains(&self.plan.context.stage()));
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
        (self.input_verdict, self.stepper.charges_signatures) = (None, true);
    }

    fn report(&self, most_items: usize) -> Report {
        let mut report = self.stepper.report(most_items);
        report.outcome = match &self.input_verdict {
            Some(input_verdict) => self.judge(input_verdict, &mut report),
            None => {
                report.sections = self.plan.sections(None);
                "no spend was made"
            }
        }
        .to_owned();
        report
    }
}
