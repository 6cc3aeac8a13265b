//! Who can spend: policies, signers, and the diagnostics that rest on the prover.

use serde_json::{Value, json};
use stacklens_ide::RunRequest;

use crate::support::*;

const KEY: &str = "0279be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798";

/// The JSON of `paths`, after Core has accepted every path that is `ok`.
#[track_caller]
fn proved(context: &str, text: &str) -> Value {
    let listed = paths(&document("bitcoin", &format!("# @context {context}\n{text}")), &[]);
    for path in listed["paths"].as_array().unwrap().iter().filter(|path| path["status"] == "ok") {
        assert!(core_accepts(&path["spend"]), "{text}: {path}");
    }
    listed
}

fn of_each(listed: &Value, key: &str) -> Value {
    listed["paths"].as_array().unwrap().iter().map(|path| path[key].clone()).collect()
}

/// Each as `code: message`, apart from the notes on inputs and depths.
fn findings(context: &str, text: &str) -> Vec<String> {
    let all =
        check(&document("bitcoin", &format!("# @context {context}\n{text}"))).listing.diagnostics;
    let kept =
        all.iter().filter(|it| !["undeclared-input", "unknown-depth"].contains(&it.code.name()));
    kept.map(|it| format!("{}: {}", it.code.name(), it.message)).collect()
}

#[track_caller]
fn assert_script(context: &str, text: &str, policy: &str, expected: &[&str]) -> Value {
    let (listed, found) = (proved(context, text), findings(context, text));
    assert_eq!((&listed["policy"], &listed["complete"]), (&json!(policy), &json!(true)), "{text}");
    let matches = found.len() == expected.len()
        && found.iter().zip(expected).all(|(found, start)| found.starts_with(start));
    assert!(matches, "{text}: {found:?}");
    listed
}

#[test]
fn a_number_need_not_be_in_its_shortest_form() {
    let text = "SIZE 4 EQUAL IF 5 NUMEQUAL ELSE <a> CHECKSIG ENDIF";
    let listed = assert_script("p2wsh", text, "TRIVIAL", &["no-signature"]);
    assert_eq!(of_each(&listed, "signers"), json!([[], ["a"]]));
    assert_eq!(listed["paths"][0]["witness"], json!(["05000000"]));
    let listed = assert_script("p2wsh", "SIZE 3 EQUALVERIFY NOT", "TRIVIAL", &["no-signature"]);
    assert_eq!(of_each(&listed, "witness"), json!([["000000"]]));
    let listed = assert_script(
        "p2wsh",
        "DUP 0 EQUAL NOT VERIFY DUP 0x00 EQUAL NOT VERIFY SIZE 1 EQUALVERIFY NOT",
        "TRIVIAL",
        &["no-signature"],
    );
    assert_eq!(of_each(&listed, "witness"), json!([["80"]]));
}

#[test]
fn a_signature_may_be_measured() {
    let short = assert_script("p2wsh", "SIZE 60 LESSTHAN VERIFY <a> CHECKSIG", "pk(a)", &[]);
    assert_eq!(
        (of_each(&short, "signers"), of_each(&short, "status")),
        (json!([["a"]]), json!(["unsolved"]))
    );
    assert!(short["paths"][0]["reason"].as_str().unwrap().contains("a signature shorter than"));
    let explicit = assert_script("tapscript", "SIZE 65 EQUALVERIFY <a> CHECKSIG", "pk(a)", &[]);
    assert_eq!(
        of_each(&explicit, "title"),
        json!(["Path 1: a signs, with an explicit sighash byte"])
    );
    for size in 70..=73 {
        let listed =
            assert_script("p2wsh", &format!("SIZE {size} EQUALVERIFY <a> CHECKSIG"), "pk(a)", &[]);
        assert_eq!(bytes(&listed["paths"][0]["witness"][0]).len(), size);
    }
    assert_script("p2wsh", "SIZE 74 EQUALVERIFY <a> CHECKSIG", "UNSATISFIABLE", &["always-fails"]);
    assert_script(
        "tapscript",
        "SIZE 63 EQUALVERIFY <a> CHECKSIG",
        "UNSATISFIABLE",
        &["type-mismatch"],
    );
}

#[test]
fn an_arm_that_arithmetic_rules_out_raises_no_warning() {
    let text = "DUP DUP ADD 7 NUMEQUAL IF DROP 1 ELSE DROP <a> CHECKSIG ENDIF";
    let listed = assert_script("p2wsh", text, "pk(a)", &["unreachable-code"]);
    assert_eq!(of_each(&listed, "title"), json!(["Path 1: a signs"]));
    assert_script("p2wsh", &text.replace('7', "8"), "TRIVIAL", &["no-signature"]);
    assert_script("p2wsh", "DUP ADD 7 NUMEQUAL", "UNSATISFIABLE", &["always-fails"]);
}

#[test]
fn a_wrong_key_count_is_named() {
    let too_high = "multisig-count: the key count is 3, but the script pushes 2 keys, so the threshold `2` is taken as a key and the spender supplies the threshold";
    assert_script("p2wsh", "2 <a> <b> 3 CHECKMULTISIG", "TRIVIAL", &[too_high, "no-signature"]);
    let too_low = findings("p2wsh", "2 <a> <b> <c> 2 CHECKMULTISIG");
    assert!(
        too_low
            .iter()
            .any(|it| it
                .starts_with("multisig-count: the key count is 2, but the script pushes 3 keys")),
        "{too_low:?}"
    );
    assert_eq!(proved("p2wsh", "2 <a> <b> <c> 2 CHECKMULTISIG")["policy"], "UNSATISFIABLE");
    assert_script("p2wsh", "0 0 7 8 2 CHECKMULTISIG", "TRIVIAL", &[]);
}

#[test]
fn a_preimage_has_the_size_that_the_script_asks_for() {
    let text = "DUP SHA256 <h> EQUALVERIFY SIZE NIP 16 EQUAL SWAP <a> CHECKSIG ADD 2 EQUAL";
    let listed = assert_script("p2wsh", text, "and(pk(a),sha256(h))", &[]);
    assert_eq!(bytes(&listed["paths"][0]["witness"][1]).len(), 16);
    for size in [1, 16] {
        let text =
            format!("SIZE {size} EQUALVERIFY SHA256 <h> EQUAL IF <a> ELSE <b> ENDIF CHECKSIG");
        assert_eq!(of_each(&proved("p2wsh", &text), "status"), json!(["ok", "ok"]), "{text}");
    }
}

#[test]
fn paths_that_need_different_secrets_say_so() {
    let reveal = |digest| format!("SIZE TOALTSTACK SHA256 <{digest}> EQUALVERIFY");
    let text = format!(
        "{} {} FROMALTSTACK FROMALTSTACK EQUAL IF <a> ELSE <b> ENDIF CHECKSIG",
        reveal("x"),
        reveal("y")
    );
    let listed = proved("p2wsh", &text);
    assert!(listed["remark"].as_str().unwrap().contains("different secrets"), "{listed}");
    assert!(
        joined(&listed["paths"][1]["conditions"], ", ")
            .ends_with("when the size of in2 is not the size of in1")
    );
}

#[test]
fn one_signature_matches_one_key() {
    let dead = "unreachable-code: this arm can never succeed: one signature cannot match two different keys";
    assert_script("p2wsh", "IF DUP ENDIF 2 <a> <b> 2 CHECKMULTISIG", "and(pk(a),pk(b))", &[dead]);
    let malformed = findings("p2wsh", "IF <k1> ELSE <a1> ENDIF CHECKSIG");
    assert!(
        malformed[0].ends_with("the key is neither a compressed nor an uncompressed public key"),
        "{malformed:?}"
    );
    assert_script("p2wsh", "DUP 2 <a> <a> 2 CHECKMULTISIG", "pk(a)", &[]);
    assert_script(
        "tapscript",
        "DUP <a> CHECKSIGVERIFY <b> CHECKSIG",
        "UNSATISFIABLE",
        &["always-fails"],
    );
}

#[test]
fn a_result_that_nothing_checks_is_reported() {
    for text in ["<k> CHECKSIGVERIFY", "1 <k> 1 CHECKMULTISIGVERIFY", "<k> CHECKSIG VERIFY NOP"] {
        assert_script("p2wsh", text, "pk(k)", &["unchecked-result"]);
    }
    assert_script("p2wsh", "<k> CHECKSIGVERIFY 1", "pk(k)", &[]);
}

#[test]
fn a_key_that_the_spender_chooses_is_no_signer() {
    for context in ["p2wsh", "tapscript"] {
        let listed = assert_script(context, "CHECKSIG", "TRIVIAL", &["no-signature"]);
        assert_eq!(of_each(&listed, "signers"), json!([[]]));
    }
    assert_script("p2wsh", "DUP HASH160 <HASH160(k)> EQUALVERIFY CHECKSIG", "pk(k)", &[]);
}

#[test]
fn a_literal_key_hash_stands_for_a_key() {
    let hash = "751e76e8199196d454941c45d1b3a323f1433bd6";
    for context in ["bare", "p2wsh", "tapscript"] {
        assert_script(
            context,
            &format!("DUP HASH160 {hash} EQUALVERIFY CHECKSIG"),
            &format!("pk({hash})"),
            &[],
        );
    }
    let compressed = format!("SIZE 33 EQUALVERIFY DUP HASH160 {hash} EQUALVERIFY CHECKSIG");
    assert_eq!(proved("tapscript", &compressed)["policy"], format!("hash160({hash})"));
}

#[test]
fn the_outputs_of_a_lightning_channel_have_policies() {
    let to_local = "IF <revocationpubkey> ELSE 144 CSV DROP <local_delayedpubkey> ENDIF CHECKSIG";
    assert_script(
        "p2wsh",
        to_local,
        "or(pk(revocationpubkey),and(pk(local_delayedpubkey),older(144)))",
        &[],
    );
    let start =
        "DUP HASH160 <RIPEMD160(SHA256(judge))> EQUAL IF CHECKSIG ELSE <peer> SWAP SIZE 32 EQUAL";
    let (both, reveal) =
        ("2 SWAP <owner> 2 CHECKMULTISIG", "HASH160 <RIPEMD160(invoice)> EQUALVERIFY");
    let offered = format!("{start} NOTIF DROP {both} ELSE {reveal} CHECKSIG ENDIF ENDIF");
    assert_script(
        "p2wsh",
        &offered,
        "or(pk(judge),and(pk(peer),or(pk(owner),sha256(invoice))))",
        &[],
    );
    let received =
        format!("{start} IF {reveal} {both} ELSE DROP 500 CLTV DROP CHECKSIG ENDIF ENDIF");
    assert_script(
        "p2wsh",
        &received,
        "or(pk(judge),and(pk(peer),or(and(pk(owner),sha256(invoice)),after(500))))",
        &[],
    );
}

#[test]
fn a_policy_is_simplified_and_names_literals_by_their_hex() {
    assert_script("p2wsh", "IF <a> ELSE 9 CSV DROP <a> ENDIF CHECKSIG", "pk(a)", &[]);
    assert_script("p2wsh", "9 CSV DROP 20 CSV DROP <a> CHECKSIG", "and(pk(a),older(20))", &[]);
    assert_script("p2wsh", &format!("0x{KEY} CHECKSIG"), &format!("pk({KEY})"), &[]);
    let pairs = "IF <a> <b> ELSE IF <a> ELSE <b> ENDIF <c> ENDIF 2 ROT ROT 2 CHECKMULTISIG";
    assert_script("p2wsh", pairs, "thresh(2,pk(a),pk(b),pk(c))", &[]);
}

#[test]
fn a_threshold_is_one_path() {
    let text = "<alice> CHECKSIGVERIFY 144 CSV DROP 2 <bob> <carol> <dave> 3 CHECKMULTISIG";
    let title = "Path 1: alice and any 2 of bob, carol, dave sign, after 144 blocks";
    assert_eq!(of_each(&proved("p2wsh", text), "title"), json!([title]));

    let keys = Vec::from_iter((0..100).map(|key| format!("k{key}")));
    let text = format!("<{}> CHECKSIGADD 67 NUMEQUAL", keys.join("> CHECKSIGADD <")).replacen(
        "CHECKSIGADD",
        "CHECKSIG",
        1,
    );
    let listed =
        assert_script("tapscript", &text, &format!("thresh(67,pk({}))", keys.join("),pk(")), &[]);
    assert_eq!(
        (of_each(&listed, "status"), listed["paths"][0]["signers"].as_array().unwrap().len()),
        (json!(["ok"]), 67)
    );
}

#[test]
fn what_is_not_proved_is_unknown() {
    let collision = proved("p2wsh", "2DUP EQUAL NOT VERIFY SHA1 SWAP SHA1 EQUAL");
    assert_eq!(
        (&collision["policy"], of_each(&collision, "status")),
        (&Value::Null, json!(["unsolved"]))
    );
    assert_script(
        "p2wsh",
        "2DUP EQUAL NOT VERIFY SHA256 SWAP SHA256 EQUAL",
        "UNSATISFIABLE",
        &["always-fails"],
    );

    let text = format!("{} <a> CHECKSIG", "IF 9 CSV DROP ENDIF ".repeat(60));
    let too_many = proved("tapscript", &text);
    assert_eq!(too_many["complete"], false);
    assert_eq!(findings("tapscript", &text), [""; 0]);
}

#[test]
fn a_digest_of_the_scripts_own_value_is_not_called_a_failure() {
    for start in ["<2 <a> <b> 2 CHECKMULTISIG>", "DUP 5 EQUALVERIFY"] {
        let found = findings("p2wsh", &format!("{start} HASH160 <h> EQUAL"));
        assert!(found.iter().all(|it| !it.starts_with("always-fails")), "{found:?}");
    }
}

#[test]
fn check_warns_of_a_signature_that_no_run_can_supply() {
    let text = "DROP <sig> <key> CHECKSIG";
    let refusal = run(&document("bitcoin", text), &[])["error"]["message"].clone();
    assert_eq!(
        findings("p2wsh", text),
        [format!("invalid-argument: {}", refusal.as_str().unwrap())]
    );
}

#[test]
fn timelocks_conflict_only_on_a_path_that_exists() {
    let both = "IF 9 CLTV DROP ENDIF IF 1900000000 CLTV DROP ENDIF <a> CHECKSIG";
    assert_script("p2wsh", both, "pk(a)", &["timelock-conflict"]);
    let either = "DUP DUP ADD 8 EQUAL IF 9 CLTV DROP ENDIF 1ADD 4 EQUAL IF 1900000000 CLTV DROP ENDIF <a> CHECKSIG";
    assert_script("p2wsh", either, "pk(a)", &[]);
}

#[test]
fn a_plain_run_takes_a_proved_path_or_says_why_there_is_none() {
    let plain = |text: &str| {
        run_with(&document("bitcoin", &format!("# @context p2wsh\n{text}")), &RunRequest::default())
    };
    for text in [
        "DEPTH 2 EQUALVERIFY <a> CHECKSIGVERIFY <b> CHECKSIG",
        "DEPTH 3 EQUAL IF 2DROP ELSE RETURN ENDIF <a> CHECKSIG",
        "SIZE 3 EQUALVERIFY NOT",
    ] {
        assert!(core_accepts(&plain(text)["transactions"][0]["spend"]), "{text}");
    }
    let error = &plain("DUP ADD 7 NUMEQUAL")["error"];
    assert_eq!(
        (&error["code"], &error["message"]),
        (&json!("always-fails"), &json!("no path can succeed: no inputs make the result true"))
    );
}
