//! The `@policy` directive.

use stacklens_core::{Code, Diagnostic, Severity};
use stacklens_ide::{Document, RunRequest};

use crate::support::*;

const VAULT: &str = "IF <alice> ELSE 144 CSV DROP <bob> ENDIF CHECKSIG";

fn stating(policy: &str, text: &str) -> Document {
    document("bitcoin", &format!("# @policy {policy}\n# @context tapscript\n{text}"))
}

fn findings(script: &Document) -> Vec<Diagnostic> {
    let mut all = check(script).listing.diagnostics;
    all.retain(|it| it.code != Code::UndeclaredInput);
    all
}

#[test]
fn an_equivalent_policy_is_proved_however_it_is_written() {
    for policy in [
        "or(pk(alice),and(pk(bob),older(144)))",
        "or( 9@and(older(144), pk(bob)), 1@pk(alice) )",
        "thresh(1,pk(alice),thresh(2,pk(bob),older(144)),and(pk(bob),older(200)))",
        "and(or(pk(alice),pk(bob)),or(pk(alice),older(144)),TRIVIAL)",
    ] {
        assert_eq!(findings(&stating(policy, VAULT)), [], "{policy}");
    }
}

#[test]
fn a_mismatch_has_a_counterexample_that_runs() {
    for (policy, message, is_valid) in [
        (
            "pk(alice)",
            "bob can spend alone after 144 blocks, which the policy does not allow",
            true,
        ),
        (
            "or(pk(alice),and(pk(bob),older(145)))",
            "bob can spend alone after 144 blocks, which the policy does not allow",
            true,
        ),
        (
            "or(pk(alice),pk(bob))",
            "the policy lets bob spend alone, which the script does not allow",
            false,
        ),
        (
            "or(pk(alice),and(pk(bob),older(143)))",
            "the policy lets bob spend alone after 143 blocks, which the script does not allow",
            false,
        ),
    ] {
        let script = stating(policy, VAULT);
        let [found] = &findings(&script)[..] else { panic!("{policy}") };
        assert_eq!(
            (found.code, found.severity, &*found.message),
            (Code::PolicyMismatch, Severity::Error, message)
        );
        let result =
            run_with(&script, &RunRequest { counterexample: Some(1), ..RunRequest::default() });
        assert_eq!(
            (result["status"] == "ok", core_accepts(&result["transactions"][0]["spend"])),
            (is_valid, is_valid),
            "{policy}"
        );
        assert_eq!(
            findings(&document("bitcoin", &applied(&found.fixes[0], script.source.text()))),
            []
        );
    }
}

#[test]
fn a_name_that_the_script_lacks_is_pointed_out() {
    let found = findings(&stating("or(pk(alice),pk(carol),and(pk(bob),older(144)))", VAULT));
    assert_eq!(found[0].help.as_deref(), Some("no path of the script asks for `pk(carol)`"));
    let misspelt = findings(&stating("or(pk(alise),and(pk(bob),older(144)))", VAULT));
    assert_eq!(misspelt[0].help.as_deref(), Some("no path of the script asks for `pk(alise)`"));
    assert!(findings(&stating("multi(1,alice)", VAULT))[0].message.ends_with("found `multi`"));
}

#[test]
fn the_order_of_two_mock_timelocks_is_not_taken_as_known() {
    for (leaf, opcode) in [("older", "CSV"), ("after", "CLTV")] {
        let text =
            format!("IF <soon> {opcode} DROP <a> ELSE <late> {opcode} DROP <b> ENDIF CHECKSIG");
        let swapped = format!("or(and(pk(a),{leaf}(late)),and(pk(b),{leaf}(soon)))");
        assert_eq!(findings(&stating(&swapped, &text))[0].code, Code::PolicyUnproved);
        let defined = format!("# @define soon = 10\n# @define late = 90\n{text}");
        assert_eq!(findings(&stating(&swapped, &defined))[0].code, Code::PolicyMismatch);
        let listed =
            stacklens_ide::paths(&document("bitcoin", &text), &RunRequest::default()).unwrap();
        assert!(listed.policy().unwrap().ends_with("(with a guess for `late` and `soon`)"));
    }
    let alone = "<delay> CSV DROP <a> CHECKSIG";
    assert_eq!(findings(&stating("and(pk(a),older(delay))", alone)), []);
    let help = findings(&stating("and(pk(a),older(1000))", alone))[0].help.clone().unwrap();
    assert!(help.starts_with("`delay` has the mock value 144"), "{help}");
}

#[test]
fn a_literal_matches_its_hash_in_the_script() {
    // BIP 173's example key, and the SHA-256 and the HASH160 of "abc".
    let key = "0279be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798";
    let digest = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";
    let text = "HASH160 bb1be98c142444d7a56aa3981c3942a978e4dc33 EQUALVERIFY
        DUP HASH160 751e76e8199196d454941c45d1b3a323f1433bd6 EQUALVERIFY CHECKSIG";
    let script = format!("# @policy and(pk({key}),sha256({digest}))\n# @context p2wsh\n{text}");
    assert_eq!(findings(&document("bitcoin", &script)), []);
}

#[test]
fn a_policy_that_is_not_decided_says_so() {
    let hard = format!("{} <a> CHECKSIG", "IF 9 CSV DROP ENDIF ".repeat(60));
    let huge = format!("{} <a> CHECKSIG", "NOP ".repeat(30_000));
    for text in [&hard, &huge, "SHA1 SWAP SHA1 DUP ROT EQUALVERIFY <n> ADD"] {
        let found = findings(&stating("and(pk(a),older(9))", text));
        assert!(
            found.iter().any(|it| [Code::PolicyUnproved, Code::PolicyMismatch].contains(&it.code)),
            "{found:?}"
        );
    }
    assert_eq!(findings(&stating("pk(a)", &huge))[0].code, Code::PolicyUnproved);
}

#[test]
fn a_comment_that_is_not_a_policy_gets_a_warning_at_most() {
    for comment in [
        "",
        "see the wiki",
        "pk(",
        "or(pk(a))x",
        "older(soon)",
        "thresh(9,pk(alice))",
        &"and(".repeat(100_000),
    ] {
        let script = stating(comment, VAULT);
        assert!(
            findings(&script).iter().all(|it| it.severity == Severity::Warning),
            "{comment:.20}"
        );
        assert_eq!(run(&script, &[])["status"], "ok");
    }
    assert!(
        !findings(&document("coinrelay", "# @policy refund all\n1"))
            .iter()
            .any(Diagnostic::is_error)
    );
}

#[test]
fn the_policy_can_be_written_into_the_script() {
    let script = document("bitcoin", VAULT);
    let fix =
        stacklens_ide::prove(&script, &Default::default()).unwrap().policy_fix(&script).unwrap();
    assert_eq!(
        applied(&fix, VAULT),
        format!("# @policy or(pk(alice),and(pk(bob),older(144)))\n{VAULT}")
    );
}
