//! The prover against a brute-force search through Bitcoin Core, on random scripts.

use proptest::prelude::*;
use proptest::sample::select;
use serde_json::Value;
use stacklens_core::Code;

use crate::bitcoin_properties::script;
use crate::support::*;
use crate::{brute_force, policies};

const CONTEXTS: &[&str] = &["bare", "p2sh", "p2wsh", "p2wsh", "tapscript"];

fn pieces() -> Vec<&'static str> {
    let stack = "DUP,DUP,DROP,SWAP,SWAP,OVER,NIP,ROT,TUCK,2DUP,IFDUP,DEPTH,PICK,ROLL,TOALTSTACK 1 FROMALTSTACK";
    let numbers = "0,1,1,2,5,-1,0x00,0x80,ADD,SUB,1ADD,NEGATE,ABS,NOT,0NOTEQUAL,BOOLAND,BOOLOR,MIN,MAX,DUP ADD";
    let tests = "EQUAL,EQUALVERIFY,VERIFY,NUMEQUAL,LESSTHAN,WITHIN,5 NUMEQUAL,5 EQUAL,2 GREATERTHAN,0 3 WITHIN";
    let sizes = "SIZE,SIZE 4 EQUAL,SIZE 3 EQUALVERIFY,SIZE 1 GREATERTHAN VERIFY,SIZE 32 EQUAL,SIZE 520 EQUAL";
    let signatures = "<a> CHECKSIG,<a> CHECKSIG,<b> CHECKSIG,<a> CHECKSIGVERIFY,<b> CHECKSIGVERIFY,SWAP <b> CHECKSIG,<b> CHECKSIGADD";
    let multisigs = "1 <a> <b> 2 CHECKMULTISIG,2 <a> <b> 2 CHECKMULTISIG,<a> <b> 2 CHECKMULTISIG";
    let locks = "SHA256 <h> EQUAL,SHA256 <h> EQUALVERIFY,9 CSV,9 CSV DROP,9 CLTV DROP";
    [stack, numbers, tests, sizes, signatures, multisigs, locks]
        .iter()
        .flat_map(|it| it.split(','))
        .collect()
}

/// Without blocks, more of a script's pieces work on the same items.
fn straight_line() -> impl Strategy<Value = String> {
    prop::collection::vec(select(pieces()), 1..8).prop_map(|pieces| pieces.join(" "))
}

fn is_open_to_anyone(path: &Value) -> bool {
    path["status"] == "ok"
        && joined(&path["signers"], "").is_empty()
        && !joined(&path["inputs"], "").is_empty()
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn no_spend_is_hidden_and_no_warning_is_false(context in select(CONTEXTS), text in prop_oneof![script(pieces(), 4), straight_line()]) {
        let header = format!("# @context {context}\n");
        let script = document("bitcoin", &format!("{header}{text}"));
        let (listed, diagnostics) = (paths(&script, &[]), check(&script).listing.diagnostics);
        let (all, found) = (listed["paths"].as_array().unwrap(), brute_force::spends(context, &text));
        let has = |code: Code| diagnostics.iter().any(|it| it.code == code);
        prop_assume!(listed["complete"] == true && !listed["policy"].is_null());

        let policy = policies::parse(listed["policy"].as_str().unwrap());
        for spend in &found {
            prop_assert!(policies::allows(&policy, &spend.assets), "{policy} hides {:?}", spend.stack);
        }
        for path in all {
            let needs_short_signature = path["reason"].as_str().is_some_and(|it| it.contains("signature shorter"));
            prop_assert!(needs_short_signature || core_accepts(&path["spend"]), "{path}");
        }
        prop_assert_eq!(has(Code::NoSignature), all.iter().any(is_open_to_anyone));
        prop_assert_eq!(all.is_empty(), diagnostics.iter().any(|it| it.is_error()) && all.is_empty());
        prop_assert!(!has(Code::AlwaysFails) || (all.is_empty() && found.is_empty()));

        // No spend runs code that is called unreachable, so a trap there changes nothing.
        if let Some(dead) = diagnostics.iter().find(|it| it.code == Code::UnreachableCode) {
            let (before, after) = text.split_at(dead.span.start() - header.len());
            let trapped = brute_force::spends(context, &format!("{before} RETURN {after}"));
            let depends_on_sizes = text.contains("SIZE") && found.iter().any(|it| !it.assets.names.is_empty());
            prop_assert!(trapped.len() == found.len() || depends_on_sizes, "{}", dead.message);
        }
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    /// Each operand is pinned by a choice between equal values, which only the solver sees through.
    #[test]
    fn the_solver_computes_as_core_does(
        operands in prop::collection::vec(select(&["0", "1", "2", "-1", "127", "128", "-128", "32767", "2147483647", "-2147483647", "0x00", "0x80", "0x0200", "0x01000080", "0x0100000000"][..]), 3),
        (arity, opcodes) in select(&[(1, "1ADD 1SUB NEGATE ABS NOT 0NOTEQUAL"), (2, "ADD SUB BOOLAND BOOLOR NUMEQUAL NUMNOTEQUAL LESSTHAN GREATERTHAN LESSTHANOREQUAL GREATERTHANOREQUAL MIN MAX EQUAL"), (2, "ADD SUB MIN MAX"), (3, "WITHIN")][..]),
        index: prop::sample::Index,
    ) {
        let (opcode, operands) = (*index.get(&Vec::from_iter(opcodes.split(' '))), &operands[..arity]);
        let result = run(&document("bitcoin", &format!("{} {opcode}", operands.join(" "))), &[]);
        let pin = |value: &&str| format!("DUP {value} EQUAL OVER {value} EQUAL BOOLOR VERIFY TOALTSTACK ");
        let pinned = operands.iter().rev().map(pin).collect::<String>() + &"FROMALTSTACK ".repeat(arity);
        let listed = |ending: &str| paths(&document("bitcoin", &format!("# @context p2wsh\n{pinned}{opcode} {ending}")), &[]);
        if result["status"] != "error" {
            let value = if stack(&result) == "<>" { "0".to_owned() } else { format!("0x{}", stack(&result)) };
            let [equal, different] = ["EQUAL", "EQUAL NOT"].map(|test| listed(&format!("{value} {test}")));
            prop_assert!(core_accepts(&equal["paths"][0]["spend"]));
            prop_assert_eq!(&different["policy"], "UNSATISFIABLE");
        } else {
            prop_assert_eq!(&listed("DROP 1")["policy"], "UNSATISFIABLE");
        }
    }
}
