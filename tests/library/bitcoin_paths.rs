//! Spending paths: their words, their inputs, and Bitcoin Core's verdict on each transaction.

use proptest::prelude::*;
use serde_json::{Value, json};
use stacklens_ide::RunRequest;

use crate::support::*;

/// Each path as `inputs: conditions`, after Core has accepted those that are `ok`.
#[track_caller]
fn listed_paths(text: &str) -> Vec<String> {
    let listed = paths(&document("bitcoin", text), &[]);
    assert_eq!(listed["complete"], true, "{text}");
    let describe = |path: &Value| {
        assert_eq!(
            path["status"] == "ok",
            !path["spend"].is_null() && core_accepts(&path["spend"]),
            "{path}"
        );
        let reason =
            path["reason"].as_str().map(|it| format!(" ! {}", it.split(';').next().unwrap()));
        format!(
            "{}: {}{}",
            joined(&path["inputs"], " "),
            joined(&path["conditions"], "; "),
            reason.unwrap_or_default()
        )
    };
    listed["paths"].as_array().unwrap().iter().map(describe).collect()
}

#[track_caller]
fn assert_paths(contexts: &[&str], text: &str, expected: &[&str]) {
    for context in contexts {
        assert_eq!(listed_paths(&format!("# @context {context}\n{text}")), expected, "{context}");
    }
}

const ECDSA: &[&str] = &["bare", "p2sh", "p2wsh"];
const ALL: &[&str] = &["bare", "p2sh", "p2wsh", "tapscript"];
const LITERAL_KEY: &str = "0x0279be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798";

#[test]
fn the_shapes_of_a_channels_outputs() {
    assert_paths(
        ALL,
        "IF <judge> ELSE `wait` CSV DROP <owner> ENDIF CHECKSIG",
        &["sig(judge) 1: judge signs", "sig(owner) 0: owner signs; after 144 blocks (wait)"],
    );
    assert_paths(ALL, "<peer> CHECKSIGVERIFY 1 CSV", &["sig(peer): peer signs; after 1 block"]);
    assert_paths(
        ALL,
        "<owner> CHECKSIG IFDUP NOTIF 16 CSV ENDIF",
        &["sig(owner): owner signs", "0: anyone can spend; after 16 blocks"],
    );
}

#[test]
fn the_shapes_of_both_htlcs() {
    let start =
        "DUP HASH160 <RIPEMD160(SHA256(judge))> EQUAL IF CHECKSIG ELSE <peer> SWAP SIZE 32 EQUAL";
    let (both, reveal) =
        ("2 SWAP <owner> 2 CHECKMULTISIG", "HASH160 <RIPEMD160(invoice)> EQUALVERIFY");
    assert_paths(
        ECDSA,
        &format!("{start} NOTIF DROP {both} ELSE {reveal} CHECKSIG ENDIF 1 CSV DROP ENDIF"),
        &[
            "sig(judge) judge: judge signs",
            "0 sig(peer) sig(owner) 0: peer and owner sign; after 1 block",
            "sig(peer) preimage(invoice): peer signs; the preimage of invoice is revealed; after 1 block",
        ],
    );
    assert_paths(
        ECDSA,
        &format!("{start} IF {reveal} {both} ELSE DROP <expiry> CLTV DROP CHECKSIG ENDIF ENDIF"),
        &[
            "sig(judge) judge: judge signs",
            "0 sig(peer) sig(owner) preimage(invoice): peer and owner sign; the preimage of invoice is revealed",
            "sig(peer) 0: peer signs; after block 899999 (expiry)",
        ],
    );
}

#[test]
fn the_shapes_of_escrows_and_revocable_payments() {
    assert_paths(
        ECDSA,
        "IF 1900000000 CLTV DROP <notary> CHECKSIGVERIFY 1 ELSE 2 ENDIF <ann> <ben> 2 CHECKMULTISIG",
        &[
            "0 sig(ann) sig(notary) 1: notary and any 1 of ann, ben sign; after 2030-03-17 17:46:40 UTC",
            "0 sig(ann) sig(ben) 0: ann and ben sign",
        ],
    );
    assert_paths(
        ALL,
        "800000 CLTV DROP DUP HASH160 <payee> EQUALVERIFY CHECKSIG",
        &["sig(payee) preimage(payee): payee signs; after block 800000"],
    );
    assert_paths(
        ALL,
        "HASH160 DUP <paid> EQUAL IF 9 CSV 2DROP <ann> ELSE <revoked> EQUAL NOTIF 800000 CLTV DROP ENDIF <ben> ENDIF CHECKSIG",
        &[
            "sig(ann) preimage(paid): ann signs; the preimage of paid is revealed; after 9 blocks",
            "sig(ben) 0: ben signs; after block 800000",
            "sig(ben) preimage(revoked): ben signs; the preimage of revoked is revealed",
        ],
    );
    assert_paths(
        ALL,
        "HASH160 DUP <paid> EQUAL SWAP <revoked> EQUAL ADD IF <ann> ELSE 800000 CLTV 9 CSV 2DROP <ben> ENDIF CHECKSIG",
        &[
            "sig(ann) preimage(paid): ann signs; any 1 of [the preimage of paid is revealed; the preimage of revoked is revealed]",
            "sig(ben) 0: ben signs; after block 800000; after 9 blocks",
        ],
    );
}

#[test]
fn thresholds_show_one_set_of_signers() {
    let two = "any 2 of a, b, c sign";
    assert_paths(ECDSA, "2 <a> <b> <c> 3 CHECKMULTISIG", &[&format!("0 sig(a) sig(b): {two}")]);
    assert_paths(
        &["tapscript"],
        "<a> CHECKSIG <b> CHECKSIGADD <c> CHECKSIGADD 2 NUMEQUAL",
        &[&format!("0 sig(b) sig(a): {two}")],
    );
    assert_paths(
        ALL,
        "<a> CHECKSIG SWAP <b> CHECKSIG BOOLOR",
        &["0 sig(a): a signs", "sig(b) 0: b signs"],
    );
    assert_paths(
        ECDSA,
        &format!("1 {LITERAL_KEY} <b> 2 CHECKMULTISIG"),
        &["0 sig(b): any 1 of 0x0279be…1798, b signs"],
    );

    let keys: String = (1..300).map(|key| format!("<key{key}> CHECKSIGADD ")).collect();
    let wide = listed_paths(&format!("<key0> CHECKSIG {keys} 200 NUMEQUAL"));
    assert_eq!((wide.len(), wide[0].matches("sig(").count()), (1, 200));
}

#[test]
fn a_key_may_be_chosen_and_a_count_left_open() {
    for (test, [a, b]) in [("", ["a", "b"]), ("HASH160", ["HASH160(a)", "HASH160(b)"])] {
        let text = format!("DUP {test} <{a}> EQUAL OVER {test} <{b}> EQUAL BOOLOR VERIFY CHECKSIG");
        assert_paths(ALL, &text, &["sig(a) a: a signs", "sig(b) b: b signs"]);
    }
    assert_paths(
        ALL,
        "<a> <b> ROT DUP 0 2 WITHIN VERIFY PICK NIP NIP CHECKSIG",
        &["sig(a) 1: a signs; when in1 is 1", "sig(b) 0: b signs; when in1 is 0"],
    );
    for (text, count) in [
        ("<a> <b> <c> 3 CHECKMULTISIG", 1),
        ("DEPTH 1SUB <a> <b> <c> 3 CHECKMULTISIG", 1),
        ("DUP 0 2 WITHIN VERIFY TOALTSTACK <a> <b> FROMALTSTACK ROLL NIP CHECKSIG", 2),
        ("2DUP CHECKSIGVERIFY HASH160 <HASH160(a)> EQUAL NIP", 1),
        ("SIZE <length> EQUALVERIFY SHA256 <h> EQUALVERIFY <a> CHECKSIG", 1),
    ] {
        assert_eq!(
            listed_paths(text).iter().filter(|path| !path.contains('!')).count(),
            count,
            "{text}"
        );
    }
}

#[test]
fn the_words_leave_out_no_signature_and_no_wait() {
    assert_paths(
        ALL,
        "<a> CHECKSIG NOT SWAP <b> CHECKSIG NOT BOOLAND NOT",
        &["0 sig(a): a signs", "sig(b) 0: b signs"],
    );
    assert_paths(
        ALL,
        "DUP 144 EQUALVERIFY CSV DROP <a> CHECKSIG",
        &["sig(a) 144: a signs; after 144 blocks; when in1 is 144"],
    );
    assert_paths(
        ALL,
        "<a> CHECKSIG SWAP <b> CHECKSIG BOOLOR SWAP <c> CHECKSIG ADD 2 EQUAL",
        &["sig(c) 0 sig(a): c and any 1 of a, b sign"],
    );
    assert_paths(
        ALL,
        "IF <month> CSV ELSE IF <year> CSV ELSE 144 CSV ENDIF ENDIF DROP <a> CHECKSIG",
        &[
            "sig(a) 1: a signs; after 144 blocks (month)",
            "sig(a) 1 0: a signs; after 144 blocks (year)",
            "sig(a) 0 0: a signs; after 144 blocks",
        ],
    );
    assert!(listed_paths("<t> CLTV 1900000000 CLTV")[0].contains("with the guess for `t`"));
}

#[test]
fn numbers_sizes_and_depths_are_solved() {
    let anyone = "nobody needs to sign";
    assert_paths(
        ALL,
        "DUP ADD 7 ADD 100001 NUMEQUAL",
        &["49997: anyone can spend; when (in1 plus in1) plus 7 is 100001"],
    );
    assert_paths(
        ALL,
        "2DUP ADD 10 EQUALVERIFY SUB 2 EQUAL",
        &["6 4: anyone can spend; when in2 plus in1 is 10 and in2 minus in1 is 2"],
    );
    assert_paths(
        ALL,
        "SIZE 20 EQUALVERIFY SHA256 <h> EQUAL",
        &[&format!("preimage(h): the preimage of h is revealed; {anyone}")],
    );
    assert_paths(
        ALL,
        "SHA256 SHA256 RIPEMD160 <h> EQUAL",
        &[&format!("preimage(h): the preimage of h is revealed; {anyone}")],
    );
    assert_paths(
        ALL,
        "SIZE 40 EQUAL NIP",
        &["any 40 bytes: anyone can spend; when in1 is 40 bytes long"],
    );
    assert_paths(
        ALL,
        "DEPTH 2 EQUAL IF <a> CHECKSIGVERIFY ENDIF <b> CHECKSIG",
        &["sig(b): b signs", "sig(b) sig(a): a and b sign"],
    );
    assert_paths(
        ECDSA,
        "DUP <a> CHECKSIG IF ELSE <b> CHECKSIG ENDIF",
        &["sig(a): a signs", "sig(b): b signs"],
    );
}

#[test]
fn impossible_paths_are_left_out() {
    assert_paths(
        ALL,
        "DUP 5 LESSTHAN VERIFY 9 GREATERTHAN IF <a> ELSE <b> ENDIF CHECKSIG",
        &["sig(b) 0: b signs; when in1 is less than 5"],
    );
    assert_paths(
        ALL,
        "DUP IF <a> ELSE <b> ENDIF SWAP IF CHECKSIG ELSE RETURN ENDIF",
        &["sig(a) 1: a signs"],
    );
    assert_paths(ALL, "SHA256 DUP <x> EQUALVERIFY <y> EQUAL", &[]);
    assert_paths(&["p2wsh"], "1 1", &[]);
    let switch: String =
        (1..=30).map(|case| format!("DUP {case} EQUAL IF <key{case}> TOALTSTACK ENDIF ")).collect();
    assert_eq!(
        listed_paths(&format!("# @context tapscript\n{switch} DROP FROMALTSTACK CHECKSIG")).len(),
        30
    );
}

#[test]
fn what_needs_an_unknown_secret_is_unsolved_until_mocks_stand_in() {
    let script = format!(
        "IF {LITERAL_KEY} ELSE DUP HASH160 0x{} EQUALVERIFY ENDIF CHECKSIG",
        "ab".repeat(20)
    );
    assert_paths(
        ECDSA,
        &script,
        &[
            "sig(0x0279be…1798) 1: 0x0279be…1798 signs ! only the owner of the key 0x0279be…1798 can sign",
            "sig(key(0xababab…abab)) key(0xababab…abab) 0: key(0xababab…abab) signs ! the secret behind the hash 0xababab…abab is not known",
        ],
    );
    let mocked = paths(&configured("bitcoin", &script, "bitcoin.mock_literals = true"), &[]);
    assert!((0..2).all(|index| core_accepts(&mocked["paths"][index]["spend"])), "{mocked}");
    assert!(mocked["remark"].as_str().unwrap().contains("stand in for literal keys"));
    assert_paths(ALL, "1 CLTV 1900000000 CLTV", &[]);
}

#[test]
fn a_long_list_is_cut_and_says_so() {
    let many = document("bitcoin", &format!("# @context tapscript\n{} 1", "IF ENDIF ".repeat(30)));
    let listed = stacklens_ide::paths(&many, &RunRequest::default()).unwrap();
    assert_eq!(
        (&listed.json()["complete"], &*listed.count()),
        (&json!(false), "at least 256 paths")
    );
    assert!(listed.text().contains("The list is cut"));
}

#[test]
fn a_run_without_inputs_takes_the_first_solved_path_or_the_one_asked_for() {
    let script = document(
        "bitcoin",
        &format!(
            "# @context p2wsh\nIF {LITERAL_KEY} ELSE IF <a> ELSE 9 CSV DROP <b> ENDIF ENDIF CHECKSIG"
        ),
    );
    let take = |path| run_with(&script, &RunRequest { path, ..RunRequest::default() });
    assert_eq!((&take(None)["status"], &take(None)["path"]), (&json!("ok"), &json!(2)));
    let listed = &paths(&script, &[])["paths"][2];
    assert_eq!(take(Some(3))["transactions"][0]["spend"], listed["spend"]);
    assert_eq!(listed["minable"], "not yet: once the coin has 9 confirmations, in 8 more blocks");
    let transaction: bitcoin::Transaction =
        bitcoin::consensus::deserialize(&bytes(&listed["spend"]["tx"])).unwrap();
    assert_eq!(listed["weight"], transaction.weight().to_wu());
    assert_eq!(transaction.input[0].witness[0], bytes(&listed["witness"][0]));
    for (number, words) in [(1, "path 1 is not solved"), (0, "no path 0"), (4, "has 3 paths")] {
        assert!(take(Some(number))["error"]["message"].as_str().unwrap().contains(words));
    }
    let literal = run(&document("bitcoin", &format!("{LITERAL_KEY} CHECKSIG")), &[]);
    assert!(literal["error"]["message"].as_str().unwrap().contains("only the owner of the key"));
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn a_script_that_is_warned_of_can_be_spent_with_no_signature(
        tests in "(SWAP <[a-c]> CHECKSIG (ADD|SUB|BOOLOR|BOOLAND|EQUAL) |NOT |1ADD |[0-2] (NUMEQUAL|LESSTHAN|GREATERTHAN) |DUP VERIFY |0NOTEQUAL IFDUP NOTIF 9 CSV ENDIF ){1,4}",
    ) {
        let script = document("bitcoin", &format!("# @context tapscript\n<k> CHECKSIG {tests}"));
        prop_assume!(codes(&script).contains(&"no-signature"));
        let stack = Some("0 ".repeat(1 + tests.matches("CHECKSIG").count()));
        let result = run_with(&script, &RunRequest { stack, ..RunRequest::default() });
        prop_assert!(core_accepts(&result["transactions"][0]["spend"]), "{}", tests);
    }
}
