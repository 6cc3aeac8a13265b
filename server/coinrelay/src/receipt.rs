//! The part of a run's report that says who was paid what, and which settings were read.

use std::collections::HashSet;

use stacklens_chain::amount::{self, NANO_PER_SATOSHI};
use stacklens_chain::{Address, Broadcast, MOCK_KEY_WARNING, MockChain};
use stacklens_core::decimal::format_scaled;
use stacklens_core::text::{count, thousands};
use stacklens_core::{Int, int};
use stacklens_language::Section;

const SATOSHIS_PER_BITCOIN: u64 = 100_000_000;

pub(crate) struct Receipt<'a> {
    pub(crate) chain: &'a MockChain<'a>,
    pub(crate) transactions: &'a [Broadcast],
    pub(crate) balance_before: u64,
    /// In nanoXBT.
    pub(crate) unsent: &'a [(Address, Int)],
}

impl Receipt<'_> {
    pub(crate) fn outcome(&self) -> String {
        let payments = || self.transactions.iter().flat_map(|transaction| &transaction.payments);
        let total = payments().fold(Int::ZERO, |total, payment| total + payment.satoshis);
        match payments().map(|payment| &payment.address).collect::<HashSet<_>>().len() {
            0 => "nothing was paid".to_owned(),
            1 => format!("paid {} to 1 address", amount::describe(&total)),
            payees => format!("paid {} to {payees} addresses", amount::describe(&total)),
        }
    }

    /// A snippet that pays nothing has no use for the host's balance.
    pub(crate) fn sections(&self, is_snippet: bool) -> Vec<Section> {
        let transactions = self
            .transactions
            .iter()
            .zip(1..)
            .map(|(transaction, number)| self.transaction(transaction, number));
        let mut sections: Vec<_> = transactions.chain(self.unsent()).collect();
        if !is_snippet || !sections.is_empty() {
            sections.push(self.host());
        }
        sections.extend(Section::assumptions(self.chain.assumptions()));
        sections
    }

    fn transaction(&self, broadcast: &Broadcast, number: usize) -> Section {
        let payments = broadcast
            .payments
            .iter()
            .map(|payment| money_row("pay", payment.satoshis, self.payee(&payment.address)));
        let size = count(broadcast.spend.transaction.vsize(), "vbyte");
        let fee_note = match broadcast.change_in_fee {
            0 => format!("for {size}"),
            change => format!("for {size}, with {change} sat too small for change"),
        };
        let change = (broadcast.change > 0)
            .then(|| money_row("change", broadcast.change, "to the host".to_owned()));
        let title = format!("Transaction {number}: {}", broadcast.spend.transaction.compute_txid());
        money_section(
            title,
            payments.chain([money_row("fee", broadcast.fee, fee_note)]).chain(change).collect(),
        )
    }

    fn unsent(&self) -> Option<Section> {
        let row = |(address, nano): &(Address, Int)| match u64::try_from(nano / NANO_PER_SATOSHI) {
            Ok(satoshis) => money_row("owed", satoshis, self.payee(address)),
            Err(_) => vec![
                "owed".to_owned(),
                String::new(),
                format!("{} nanoXBT", int::brief(nano)),
                self.payee(address),
            ],
        };
        (!self.unsent.is_empty()).then(|| {
            money_section(
                "Pending, not broadcast".to_owned(),
                self.unsent.iter().map(row).collect(),
            )
        })
    }

    fn host(&self) -> Section {
        let payment = format_scaled(&self.chain.settings().payment.into(), 8);
        let rows = vec![
            money_row("before", self.balance_before, format!("with the payment of {payment} BTC")),
            money_row("after", self.chain.host_balance(), String::new()),
        ];
        Section {
            remark: Some(MOCK_KEY_WARNING.to_owned()),
            ..money_section(format!("Host, at the mock address {}", self.chain.host()), rows)
        }
    }

    fn payee(&self, address: &Address) -> String {
        format!("to {address}{}", if self.chain.is_payer(address) { " (the payer)" } else { "" })
    }
}

fn money_section(title: String, rows: Vec<Vec<String>>) -> Section {
    Section { title, rows, numeric_columns: &[1, 2], remark: None }
}

fn money_row(label: &str, satoshis: u64, note: String) -> Vec<String> {
    let bitcoin =
        format!("{}.{:08} BTC", satoshis / SATOSHIS_PER_BITCOIN, satoshis % SATOSHIS_PER_BITCOIN);
    vec![label.to_owned(), bitcoin, format!("{} sat", thousands(&satoshis)), note]
}
