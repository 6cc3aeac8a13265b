//! Spends on the mock chain. Bitcoin Core judges each of them too.

use serde_json::Value;
use stacklens_ide::excerpt::Style;
use stacklens_ide::{RunRequest, report};

use crate::support::*;

const CONTEXTS: [&str; 4] = ["bare", "p2sh", "p2wsh", "tapscript"];

/// The run's JSON, with its text.
fn spend(context: &str, stack: &str, script: &str, settings: &[&str]) -> Value {
    let request = RunRequest {
        stack: Some(stack.to_owned()),
        settings: settings.iter().map(|it| it.to_string()).collect(),
        ..RunRequest::default()
    };
    let run = stacklens_ide::run(
        &document("bitcoin", &format!("# @context {context}\n{script}")),
        &request,
    );
    let mut result = stacklens_ide::json::run(&run);
    result["text"] = report::text(&run, Style::Plain).into();
    if result["transactions"][0].is_object() && !script.contains("@enable") && context != "classic"
    {
        assert_eq!(
            core_accepts(&result["transactions"][0]["spend"]),
            result["status"] == "ok",
            "{}",
            result["text"].as_str().unwrap()
        );
    }
    result
}

#[track_caller]
fn assert_says(result: &Value, status: &str, words: &[&str]) {
    let text = result["text"].as_str().unwrap();
    assert!(result["status"] == status && words.iter().all(|words| text.contains(words)), "{text}");
}

#[test]
fn placeholders_are_filled_by_their_use_in_every_context() {
    for context in CONTEXTS {
        for (stack, script) in [
            ("<sig(a)> <a>", "DUP HASH160 <HASH160(a)> EQUALVERIFY CHECKSIG"),
            ("<sig(h)> <preimage(h)>", "DUP HASH160 <h> EQUALVERIFY CHECKSIG"),
            ("sig pubkey", "DUP HASH160 <pubKeyHash> EQUALVERIFY CHECKSIG"),
            (
                "<sig(a)> <preimage(p)>",
                "SIZE 32 EQUALVERIFY HASH160 <RIPEMD160(p)> EQUALVERIFY <a> CHECKSIG",
            ),
            ("<sig> <pubKey>", "DUP HASH160 <pubKeyHash> EQUALVERIFY CHECKSIG"),
            ("", "<x> SHA256 SHA1 <h> EQUAL"),
            ("<sig(a)>", "<when> CLTV DROP \"30d\" CSV DROP <a> CHECKSIG"),
            ("<sig(b)> <sig(a)>", "<a> CHECKSIGVERIFY CODESEPARATOR <b> CHECKSIG"),
        ] {
            assert_says(&spend(context, stack, script, &[]), "ok", &["never send real money"]);
        }
    }
}

#[test]
fn the_address_does_not_depend_on_the_stack() {
    let address = |stack| {
        spend("p2wsh", stack, "IF SHA256 <h> EQUAL ELSE <a> CHECKSIG ENDIF", &[])["address"].clone()
    };
    assert!(address("<sig(a)> 0").as_str().unwrap().starts_with("bc1q"));
    assert_eq!(address("<sig(a)> 0"), address("<preimage(h)> 1"));
}

#[test]
fn a_false_result_names_its_comparison_and_values() {
    let result = spend("bare", "2 2", "ADD\n5 EQUAL\nDUP DROP", &[]);
    assert_says(&result, "invalid", &["`OP_EQUAL` compared 4 (0x04) and 5 (0x05)"]);
    assert_eq!(
        (&result["error"]["core"], &result["error"]["line"]),
        (&"EVAL_FALSE".into(), &3.into())
    );
    let wrong_key =
        spend("p2wsh", "<sig(m)> <m>", "DUP HASH160 <HASH160(a)> EQUALVERIFY CHECKSIG", &[]);
    assert_says(&wrong_key, "error", &["`OP_EQUALVERIFY` compared", "(EQUALVERIFY)"]);
}

#[test]
fn signature_failures_are_explained() {
    let multisig = |stack| spend("p2wsh", stack, "2 <a> <b> <c> 3 CHECKMULTISIG", &[]);
    assert_says(
        &multisig("0 <sig(c)> <sig(a)>"),
        "invalid",
        &["wrong order", "`sig(a)` and `sig(c)`"],
    );
    assert_says(&multisig("0 <sig(a)> <sig(a)>"), "invalid", &["the same key, `a`"]);
    assert_says(
        &multisig("0 <sig(a)> <sig(z)>"),
        "invalid",
        &["`sig(z)` is not a signature of this spend by any"],
    );
    assert_says(&multisig("<sig(a)> <sig(b)>"), "error", &["needs 8 items", "one more item"]);
    assert_says(
        &spend("tapscript", "<sig(b)>", "<a> CHECKSIG", &[]),
        "error",
        &["`sig(b)` is not a signature of this spend by the key `a`", "SCHNORR_SIG"],
    );
}

#[test]
fn what_cannot_be_signed_is_refused() {
    let literal = "0x0279be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798";
    assert_says(
        &spend("bare", "sig", &format!("{literal} CHECKSIG"), &[]),
        "error",
        &["only mock secrets"],
    );
    assert_says(
        &spend("bare", "<sig(a)>", &format!("# @define a = {literal}\n<a> CHECKSIG"), &[]),
        "error",
        &["only mock secrets"],
    );
    assert_says(
        &spend("bare", "", "NOP <sig> <key> CHECKSIG", &[]),
        "error",
        &["cannot hold a signature"],
    );
}

#[test]
fn timelocks_get_what_the_path_needs_and_say_when_it_can_be_mined() {
    let locked = |script, settings| spend("p2wsh", "", script, settings);
    assert_says(&locked("900000 CLTV", &[]), "ok", &["lock time 900000", "can be mined  now"]);
    assert_says(&locked("900010 CLTV", &[]), "ok", &["from block 900011, in 10 more blocks"]);
    assert_says(&locked("1893456000 CLTV", &[]), "ok", &["after 2030-01-01 00:00:00 UTC"]);
    assert_says(
        &locked("0 IF 500 CSV ELSE 144 CSV ENDIF", &[]),
        "ok",
        &["144 confirmations, in 143 more blocks"],
    );
    assert_says(&locked("144 CSV", &["spend.confirmations=144"]), "ok", &["can be mined  now"]);
    assert_says(
        &locked("100 CLTV", &["spend.sequence=0xffffffff"]),
        "error",
        &["final", "switches the lock time off"],
    );
    assert_says(
        &locked("100 CLTV", &["spend.locktime=99"]),
        "error",
        &["asks for height 100", "only height 99"],
    );
    assert_says(&locked("100 CLTV", &["spend.locktime=2030-1-1"]), "error", &["do not compare"]);
}

#[test]
fn relay_rules_warn_and_consensus_rules_fail() {
    let [bare, p2wsh, tapscript] =
        ["bare", "p2wsh", "tapscript"].map(|context| spend(context, "", "2 IF 1 ENDIF", &[]));
    assert!(bare["status"] == "ok" && bare["warnings"][0].is_null());
    assert!(p2wsh["status"] == "ok" && p2wsh["warnings"][0]["code"] == "nonstandard");
    assert_eq!(tapscript["error"]["core"], "TAPSCRIPT_MINIMALIF");
    assert_says(&spend("bare", "", "0000 NOT", &[]), "ok", &["would not relay", "SCRIPTNUM"]);
    assert_says(&spend("tapscript", "", "RETURN CAT", &[]), "ok", &["warning[op-success]"]);
    assert_says(&spend("p2wsh", "", "1 1", &[]), "error", &["leaves 2 items", "CLEANSTACK"]);
    assert_says(
        &spend("bare", "<preimage(h)>", "HASH160 <h> EQUAL", &[]),
        "error",
        &["P2SH output"],
    );
}

#[test]
fn errors_have_the_checkers_codes() {
    for (script, code, core, column) in [
        ("9 1 PICK", "stack-underflow", "INVALID_STACK_OPERATION", 5),
        ("FROMALTSTACK", "alt-underflow", "INVALID_ALTSTACK_OPERATION", 1),
        ("0 IF CAT ENDIF 1", "disabled-opcode", "DISABLED_OPCODE", 6),
        (&"1 ".repeat(1002), "script-limit", "STACK_SIZE", 2001),
    ] {
        let error = &spend("bare", "", script, &[])["error"];
        assert_eq!(
            (&error["code"], &error["core"], &error["column"]),
            (&code.into(), &core.into(), &column.into())
        );
    }
}

#[test]
fn experiments_are_marked_as_not_valid_on_bitcoin() {
    for (context, script) in
        [("tapscript", "# @enable cat\n'a' 'b' CAT 'ab' EQUAL"), ("classic", "1 2 OR 3 EQUAL")]
    {
        let result = spend(context, "", script, &[]);
        assert_says(&result, "ok", &["not valid on Bitcoin"]);
        assert_eq!(result["valid_on_bitcoin"], false);
    }
    assert_eq!(
        spend("classic", "", &format!("0x{} NIP", "ab".repeat(517)), &[])["error"]["core"],
        "SCRIPT_SIZE"
    );
    assert_eq!(spend("bare", "", "# @enable substr\n'ab' 1 2 SUBSTR", &[])["status"], "error");
}

#[test]
fn a_fragment_takes_and_leaves_anything_on_both_stacks() {
    let result =
        run(&document("bitcoin", "# @context fragment\n# [1, 2], [3, 4]\nFROMALTSTACK ADD 0"), &[]);
    assert_eq!(
        (&result["status"], stack(&result), &result["alt"]),
        (&"ok".into(), "01 06 <>".to_owned(), &serde_json::json!(["03"]))
    );
}

#[test]
fn every_line_that_the_stack_fix_writes_can_be_run() {
    for (script, ways) in [
        (
            "<a> CHECKSIG NOTIF <b> CHECKSIGVERIFY 10 CSV ELSE SIZE 32 EQUALVERIFY SHA256 <h> EQUAL ENDIF",
            2,
        ),
        (
            "DUP SHA256 <SHA256(k)> EQUAL IF CHECKSIG ELSE SIZE 32 EQUAL IF SHA1 <h> EQUALVERIFY 2 <a> <b> 2 CHECKMULTISIG ELSE DROP <a> CHECKSIG ENDIF ENDIF",
            3,
        ),
    ] {
        let lines = check(&document("bitcoin", script))
            .listing
            .diagnostics
            .remove(0)
            .fixes
            .remove(0)
            .replacement;
        assert_eq!(lines.lines().count(), ways, "{lines}");
        for line in lines.lines() {
            assert_says(
                &spend("p2wsh", line.trim_start_matches("# @stack "), script, &[]),
                "ok",
                &[],
            );
        }
    }
}
