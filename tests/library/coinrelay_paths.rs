//! A CoinRelay script's outcomes, and that a warning of `overspend` is true.

use proptest::prelude::*;
use serde_json::{Value, json};
use stacklens_ide::RunRequest;

use crate::features::assert_hints;
use crate::support::*;

const SHOP: &str = "1BgGZ9tcN4rm9KBzDn7KprQz87SZ26SAMH";

/// Each outcome as `conditions → payments`.
fn outcomes(text: &str) -> Vec<String> {
    let outcome = |path: &Value| {
        let payment = |it: &Value| {
            format!("{} to {}", it["amount"], it["to"]).replace('"', "").replace(SHOP, "shop")
        };
        let payments: Vec<_> = path["payments"].as_array().unwrap().iter().map(payment).collect();
        let mark = if path["status"] == "ok" { "→" } else { "!" };
        format!("{} {mark} {}", joined(&path["conditions"], "; "), payments.join("; "))
            .trim()
            .to_owned()
    };
    let script = document("coinrelay", &text.replace("shop", SHOP));
    paths(&script, &[])["paths"].as_array().unwrap().iter().map(outcome).collect()
}

#[test]
fn outcomes_have_their_conditions_and_payments_as_expressions() {
    for (text, expected) in [
        (
            "timestamp<now> timestamp<2030-1-1> greater if $balance minus_fee send<shop> $default_fee pushtx endif",
            &["now > 2030-01-01 → $balance - fee to shop", "now <= 2030-01-01 →"][..],
        ),
        (
            "$in 3 div send<shop> $in minus_spent reflect 0 pushtx",
            &["→ $in / 3 to shop; $in - $spent to the payer"],
        ),
        (
            "$in 7 mod not if return endif $in reflect 0 pushtx",
            &["$in % 7 == 0 →", "$in % 7 != 0 → $in to the payer"],
        ),
        (
            "$in price<btcusd> nano<25> equal if $in reflect 0 pushtx endif",
            &["btcusd($in) == 25000000000 → $in to the payer", "btcusd($in) != 25000000000 →"],
        ),
        // No chain has a payment above the balance, or one that is both small and large.
        ("$in $balance greater if 9000 reflect 0 pushtx endif", &["$in <= $balance →"]),
        (
            "$in 2 mul 100 less if $in 900 greater if $in reflect 0 pushtx endif endif",
            &["$in * 2 < 100; $in <= 900 →", "$in * 2 >= 100 →"],
        ),
        (
            "$in 9000 greater if $in 2 div reflect 0 pushtx endif $spent not if 9000 reflect 0 pushtx endif",
            &["$in > 9000; $spent != 0 → $in / 2 to the payer", "$in <= 9000 → 9000 to the payer"],
        ),
        (
            "$in nano<10> price less if $in nano<99> price greater if $in reflect 0 pushtx endif endif",
            &[
                "$in < usdbtc(10000000000); $in <= usdbtc(99000000000) →",
                "$in >= usdbtc(10000000000) →",
            ],
        ),
        ("$balance reflect 9000 pushtx", &["! $balance to the payer"]),
        ("$balance reflect $default_fee pushtx", &["! $balance to the payer"]),
        // A name that has changed its value is marked.
        (
            "$in 2 div reflect $spent $in 4 div reflect $spent sub abs reflect 0 pushtx",
            &["→ $in / 2 to the payer; $in / 4 to the payer; abs($spent - $spent′) to the payer"],
        ),
        (
            "9000 reflect 0 pushtx $balance 2 div reflect 0 pushtx $balance reflect 0 pushtx",
            &["→ 9000 to the payer; $balance′ / 2 to the payer; $balance′′ to the payer"],
        ),
        (
            "9 random 9 random less if 9000 reflect 0 pushtx endif",
            &["random(9) < random(9)′ → 9000 to the payer", "random(9) >= random(9)′ →"],
        ),
        (
            "$in 5 greater blockheight 5 greater equal if 9000 reflect 0 pushtx endif",
            &["($in > 5) == (height > 5) → 9000 to the payer", "($in > 5) != (height > 5) →"],
        ),
        // Two settings at once, a rare draw, and a day of the week.
        (
            "$in nano<1> greater blockheight 950000 greater and if 9000 reflect 0 pushtx endif",
            &[
                "$in > 1000000000 and height > 950000 → 9000 to the payer",
                "not ($in > 1000000000 and height > 950000) →",
            ],
        ),
        (
            "500 random not if 9000 reflect 0 pushtx endif",
            &["random(500) == 0 → 9000 to the payer", "random(500) != 0 →"],
        ),
        (
            "timestamp<now> 86400 div 7 mod not if 9000 reflect 0 pushtx endif",
            &["now / 86400 % 7 == 0 → 9000 to the payer", "now / 86400 % 7 != 0 →"],
        ),
    ] {
        assert_eq!(outcomes(text), expected, "{text}");
    }
}

#[test]
fn a_run_takes_the_path_asked_for_and_its_settings_repeat_it() {
    let dice = document("coinrelay", &example("coinrelay/dice.crs"));
    let listed = paths(&dice, &[]);
    for (index, paid) in [Some(()), Some(()), None].into_iter().enumerate() {
        let path = &listed["paths"][index];
        let taken = run_with(&dice, &RunRequest { path: Some(index + 1), ..RunRequest::default() });
        assert_eq!(
            taken["transactions"].get(0).map(|it| assert!(core_accepts(&it["spend"]))),
            paid,
            "{path}"
        );
        let settings: Vec<_> = path["settings"]
            .as_object()
            .unwrap()
            .iter()
            .map(|(key, value)| format!("{key}={}", value.as_str().unwrap()))
            .collect();
        assert_eq!(
            run_with(&dice, &RunRequest { settings, ..RunRequest::default() })["transactions"],
            taken["transactions"]
        );
    }
    let early = paths(
        &document("coinrelay", &example("coinrelay/after-date.crs")),
        &["chain.now=2027-01-01"],
    );
    assert_eq!(
        (&early["paths"][0]["status"], &early["paths"][1]["status"]),
        (&json!("ok"), &json!("unsolved"))
    );
}

#[test]
fn the_list_says_when_a_plain_run_fails() {
    let remark = |text| paths(&document("coinrelay", text), &[])["remark"].clone();
    let failing = remark("$in nano<1> greater if $in reflect endif 0 pushtx");
    assert!(failing.as_str().unwrap().contains("a run fails"));
    assert!(remark("$in nano<1> greater if $in reflect 0 pushtx endif").is_null());
}

#[test]
fn a_long_list_is_cut() {
    let text: String = (0..12).map(|_| "2 random if 9000 reflect endif ").collect();
    let proof = stacklens_ide::prove(&document("coinrelay", &text), &Default::default());
    assert_eq!(proof.unwrap().paths.unwrap().count(), "at least 256 paths");
}

#[test]
fn hints_show_units() {
    assert_hints(
        "coinrelay",
        "$in ⇒ [$in: BTC]
price<btcusd> 2 div ⇒ [btcusd($in) / 2: USD]
rate<usdeur> ⇒ [btcusd($in) / 2: USD, rate<usdeur>: EUR/USD]
mul ⇒ [btcusd($in) / 2 * rate<usdeur>: EUR]
if timestamp<now> 60 sub ⇒ [now - 60: time]
0 less blockheight 1 add ⇒ [now - 60 < 0, height + 1: height]
endif ⇒ [] or [now - 60 < 0, height + 1]",
    );
}

fn payment() -> impl Strategy<Value = String> {
    let whole = prop::sample::select(
        &[
            "$balance",
            "$balance minus_fee",
            "$in",
            "$in minus_fee",
            "$balance minus_fee minus_spent",
            "9000",
        ][..],
    );
    let end = prop::sample::select(&["", "", "$default_fee pushtx", "0 pushtx"][..]);
    (whole, prop::sample::select(&[10, 50, 60, 100, 100, 150][..]), end)
        .prop_map(|(whole, percent, end)| format!("{whole} {percent} mul 100 div reflect {end} "))
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_script_that_must_overspend_fails_on_every_chain(
        payments in prop::collection::vec(payment(), 1..4),
        balance in prop::sample::select(&["0", "0.001", "50"][..]),
        amount in prop::sample::select(&["0.0004", "0.02", "8"][..]),
    ) {
        let text = payments.concat() + "0 reflect $default_fee pushtx";
        let script = document("coinrelay", &text);
        let warns = |found: &stacklens_core::Diagnostic| found.message.contains("come to more than");
        prop_assume!(check(&script).listing.diagnostics.iter().any(warns));
        let result = run(&script, &[&format!("host.balance={balance}"), &format!("payment.amount={amount}")]);
        prop_assert_eq!(&result["status"], "error", "{}", text);
    }
}
