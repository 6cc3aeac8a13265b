//! Reads the two counts of a multisig, and warns when the count of keys does not match the keys.

use stacklens_core::flow::{Interval, Value};
use stacklens_core::text::{count, quote};
use stacklens_core::{Code, Diagnostic, Fault, limits};

use super::{Checker, Path};
use crate::consensus::{self, Error, MAX_PUBKEYS_PER_MULTISIG};
use crate::opcodes;
use crate::syntax::display;

impl Checker<'_> {
    /// The count that is `below` places under the top, if it is known and allowed.
    pub(super) fn multisig_count(
        &self,
        below: usize,
        max: usize,
        byte: u8,
        path: &mut Path<'_>,
    ) -> Option<usize> {
        let value = path.peek(below);
        let allowed = path.range(value).meet(Interval::between(0, max as i64));
        let shown = quote(&path.describe(value));
        match allowed.map(Interval::as_constant) {
            _ if value == Value::MISSING => {}
            Some(Some(known)) => {
                if below == 0 {
                    self.compare_with_keys(known as usize, path);
                }
                return Some(known as usize);
            }
            Some(None) => {
                let name = opcodes::name(byte);
                path.report_unknown_depth(format!("`{name}` takes as many items as {shown} says"));
            }
            None => {
                let error = if below == 0 { Error::PubkeyCount } else { Error::SigCount };
                let message = format!("{}, but it is {shown}", error.meaning());
                path.fail(Fault::new(Code::ScriptLimit, message));
            }
        }
        for key in 1..below {
            self.note_key(path.peek(key), path);
        }
        None
    }

    /// The script shows what was meant when it pushes a threshold and then a row of keys.
    fn compare_with_keys(&self, declared: usize, path: &mut Path<'_>) {
        let keys = (1..=MAX_PUBKEYS_PER_MULTISIG)
            .take_while(|&below| self.is_pushed_key(path.peek(below), path))
            .count();
        let under_keys = path.peek(keys + 1);
        let threshold = path.values().as_bytes(under_keys).and_then(display::as_number);
        let Some(threshold) = threshold.filter(|it| (1..=declared.max(keys) as i64).contains(it))
        else {
            return;
        };
        if keys == 0 || keys == declared {
            return;
        }
        for key in 1..=keys {
            self.note_key(path.peek(key), path);
        }
        let consequence = if declared > keys {
            let is_supplied = path.peek(declared + 1);
            let is_supplied = path.values().as_bytes(is_supplied).is_none();
            let threshold = format!("the threshold `{threshold}` is taken as a key");
            if is_supplied {
                format!("{threshold} and the spender supplies the threshold, which may be 0")
            } else {
                threshold
            }
        } else {
            let key = path.peek(declared + 1);
            format!("the key {} is taken as the threshold", quote(&path.describe(key)))
        };
        let span = self.program.syntax.span(path.at());
        let message = format!(
            "the key count is {declared}, but the script pushes {}, so {consequence}",
            count(keys, "key")
        );
        let mut warning = Diagnostic::new(Code::MultisigCount, span, message)
            .with_help(format!("make the count {keys}, or push {}", count(declared, "key")));
        if let Some(previous) = path.at().checked_sub(1)
            && self.program.instructions[previous]
                .byte()
                .and_then(consensus::ops::small_number)
                .is_some()
            && !self.program.is_structured
        {
            let place = self.program.syntax.span(previous);
            warning = warning.with_fix(format!("Make the count {keys}"), place, keys.to_string());
        }
        let mut warnings = self.warnings.borrow_mut();
        if warnings.len() < limits::DIAGNOSTICS && warnings.iter().all(|it| it.span != span) {
            warnings.push(warning);
        }
    }

    fn is_pushed_key(&self, value: Value, path: &mut Path<'_>) -> bool {
        let values = path.values();
        values.as_bytes(value).map_or_else(
            || self.roles.borrow().name(values.unaliased(value)).is_some(),
            consensus::is_key,
        )
    }
}
