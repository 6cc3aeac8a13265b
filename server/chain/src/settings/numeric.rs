//! The numeric settings as whole numbers, for a search that tries other values.

use stacklens_core::decimal::format_scaled;
use stacklens_core::directive::Assignment;
use stacklens_core::{Span, Word};

use super::{Settings, Source};
use crate::address;
use crate::amount::Currency;

const SATOSHI_PLACES: usize = 8;
const CENT_PLACES: usize = 2;

impl Settings {
    /// In satoshis, cents, seconds or blocks. `None` for a setting that is not a number.
    pub fn number(&self, key: &str) -> Option<i64> {
        self.scaled(key).map(|(number, _)| number)
    }

    /// As `--set` takes it.
    pub fn number_text(&self, key: &str) -> Option<String> {
        self.scaled(key).map(|(number, places)| format_scaled(&number.into(), places))
    }

    /// A copy with this setting changed. `None` when the setting cannot have that value.
    pub fn with_number(&self, key: &str, number: i64) -> Option<Self> {
        if number < 0 {
            return None;
        }
        let word = |text: String| Word { text, span: Span::default() };
        let value = word(format_scaled(&number.into(), self.scaled(key)?.1));
        let mut changed = self.clone();
        let key = changed.assign(&Assignment { key: word(key.to_owned()), value }).ok()?;
        changed.sources.insert(key, Source::Path);
        Some(changed)
    }

    /// The number, and how many decimal places it is written with.
    fn scaled(&self, key: &str) -> Option<(i64, usize)> {
        let amount = |satoshis: u64| Some((satoshis.try_into().ok()?, SATOSHI_PLACES));
        match key.split('.').collect::<Vec<_>>()[..] {
            ["payment", "amount"] => amount(self.payment),
            ["host", "balance"] => amount(self.host_balance),
            ["chain", "default_fee"] => amount(self.default_fee),
            ["chain", "height"] => Some((self.height.into(), 0)),
            ["chain", "now"] => Some((self.now, 0)),
            ["chain", "seed"] => Some((self.seed.cast_signed(), 0)),
            ["chain", "rates", code] => {
                Some((self.rates.get(&Currency::parse(code)?)?.cents()?, CENT_PLACES))
            }
            ["chain", "addresses", owner, field] => {
                let script = address::parse(owner).ok()?.assume_checked().script_pubkey();
                let account = self.accounts.get(&script).copied().unwrap_or_default();
                if field == "balance" {
                    amount(account.balance)
                } else {
                    Some((account.last_spent, 0))
                }
            }
            _ => None,
        }
    }
}
