//! The layers of settings, and `stacklens.toml`.

use serde_json::json;
use stacklens_ide::excerpt::Style;
use stacklens_ide::{Config, RunRequest, Source, report};

use crate::support::*;

const ADDRESS: &str = "1BgGZ9tcN4rm9KBzDn7KprQz87SZ26SAMH";

#[test]
fn later_sources_win() {
    let toml = "[chain]\nheight = 1\n[scenario.later]\nchain.height = 3";
    let height = |script: &str, scenario: Option<&str>, set: &[&str]| {
        let request = RunRequest {
            scenario: scenario.map(Into::into),
            settings: set.iter().map(|it| it.to_string()).collect(),
            ..RunRequest::default()
        };
        stack(&run_with(
            &configured("coinrelay", &format!("{script}\nblockheight"), toml),
            &request,
        ))
    };
    let own = "# @set chain.height = 2";
    assert_eq!(
        [
            height("", None, &[]),
            height(own, None, &[]),
            height(own, Some("later"), &[]),
            height(own, Some("later"), &["chain.height=4"])
        ],
        ["1", "2", "3", "4"]
    );
}

#[test]
fn values_are_read_exactly_in_every_toml_form() {
    let toml = format!(
        "payment.amount = 20_999_999.99999999\nhost.balance = '0.00000001'\n\
         [chain]\nnow = 2021-05-21T00:00:00Z\nheight = 0x10\ndefault_fee = 1e-5\nrates.GBP = 0.1\n\
         [chain.addresses.{ADDRESS}]\nbalance = 2\nlast_spent = 2021-05-21"
    );
    let script = format!(
        "$in $balance timestamp<now> blockheight $default_fee rate<gbpbtc> balance<{ADDRESS}> timestamp<{ADDRESS}>"
    );
    let expected =
        "20999999999999990 21000000000000000 1621555200 16 10000 10000000000 2000000000 1621555200";
    assert_eq!(stack(&run(&configured("coinrelay", &script, &toml), &[])), expected);
}

#[test]
fn an_error_in_the_file_has_a_span_and_an_explanation() {
    for (toml, line, column, words) in [
        ("[chain]\nhieght = 5", 2, 1, "nearest is `chain.height`"),
        ("amount = 5", 1, 1, "nearest is `payment.amount`"),
        ("[scenario.a]\nhost.balance = -1", 2, 16, "between 0 and 21000000"),
        ("host.balance = 0.000000001", 1, 16, "finer than one satoshi"),
        ("host.balance = [1]", 1, 16, "list"),
        ("chain.rates.usd = 0", 1, 19, "above 0"),
        ("chain.network = 'main'", 1, 17, "`bitcoin`"),
        ("chain.addresses.nobody.balance = 1", 1, 24, "invalid Bitcoin address"),
        ("scenario.a = 1", 1, 10, "must be a table"),
        ("\nhost.balance = ", 2, 16, "not valid TOML"),
    ] {
        let config = Config::parse(Source::new("", toml));
        let [found] = &config.listing().diagnostics[..] else {
            panic!("{toml}: {:?}", config.listing())
        };
        let place = config.source.locate(found.span.start());
        assert_eq!((place.line, place.column), (line, column), "{toml}");
        assert!(found.message.contains(words), "{toml}: {}", found.message);
        assert_eq!(
            run(&configured("coinrelay", "", toml), &[])["error"]["path"],
            json!("stacklens.toml")
        );
    }
}

#[test]
fn the_payer_must_be_on_the_chains_network() {
    let script = document("coinrelay", "$in reflect 0 pushtx");
    let payer = format!("payment.from={ADDRESS}");
    assert_eq!(run(&script, &[&payer])["transactions"][0]["outputs"][0]["address"], ADDRESS);
    assert_eq!(run(&script, &[&payer, "chain.network=signet"])["error"]["code"], "invalid-setting");
}

#[test]
fn the_receipt_names_each_assumption_that_was_read_and_no_other() {
    let script = document(
        "coinrelay",
        &format!("# @set chain.rates.eur = 5\nrate<eurbtc> balance<{ADDRESS}>"),
    );
    let text = report::text(&stacklens_ide::run(&script, &RunRequest::default()), Style::Plain);
    for words in [
        "chain.rates.eur = 5 EUR for 1 BTC  [@set]",
        &format!("chain.addresses.{ADDRESS}.balance = 0 BTC (0 sat)  [default]"),
        "never send real money",
    ] {
        assert!(text.contains(words), "{text}");
    }
    assert!(!text.contains("chain.rates.usd") && !text.contains("chain.height"), "{text}");
}

#[test]
fn a_keys_control_characters_stay_out_of_its_help() {
    let found = check(&document("coinrelay", "# @set a.b.\u{1b}[2J = 1")).listing.diagnostics;
    assert!(found[0].explained().contains("chain.rates.\\u{1b}[2J"), "{found:?}");
}
