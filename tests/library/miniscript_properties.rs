//! Scripts that the `miniscript` crate compiles from random policies, with Core as the judge.

use std::str::FromStr;

use bitcoin::hashes::{Hash, hash160, sha256};
use bitcoin::secp256k1::{Secp256k1, SecretKey};
use miniscript::policy::Concrete;
use miniscript::{Segwitv0, Tap};
use proptest::prelude::*;

use crate::support::*;

/// `K` and `H` stand for a key and a hash that no other leaf has.
fn policy() -> impl Strategy<Value = String> {
    let leaf = prop_oneof![
        6 => Just("pk(K)".to_owned()),
        1 => Just("and(pk(K),sha256(H))".to_owned()),
        1 => Just("sha256(H)".to_owned()),
        1 => (1..500_u32).prop_map(|blocks| format!("older({blocks})")),
        1 => (1..900_000_u32).prop_map(|height| format!("after({height})")),
    ];
    leaf.prop_recursive(3, 8, 4, |inner| {
        prop_oneof![
            (inner.clone(), inner.clone()).prop_map(|(a, b)| format!("and({a},{b})")),
            (1..20_u8, inner.clone(), inner.clone())
                .prop_map(|(odds, a, b)| format!("or({odds}@{a},{b})")),
            (prop::collection::vec(inner, 3..5), 1..4_u8)
                .prop_map(|(parts, least)| format!("thresh({least},{})", parts.join(","))),
        ]
    })
}

/// The script's text with placeholders; `None` if it does not compile.
fn compiled(policy: &str, is_tapscript: bool) -> Option<String> {
    let (mut written, mut names) = (String::new(), Vec::new());
    for (index, character) in policy.char_indices() {
        let secret = sha256::Hash::hash(&index.to_le_bytes());
        if character == 'K' {
            let key =
                SecretKey::from_slice(&secret[..]).unwrap().public_key(&Secp256k1::signing_only());
            let bytes = &key.serialize()[usize::from(is_tapscript)..];
            names.push((hash160::Hash::hash(bytes).to_string(), format!("<HASH160(key{index})>")));
            names.push((
                key.to_string()[if is_tapscript { 2 } else { 0 }..].to_owned(),
                format!("<key{index}>"),
            ));
            written.push_str(&key.to_string());
        } else if character == 'H' {
            names.push((secret.to_string(), format!("<lock{index}>")));
            written.push_str(&secret.to_string());
        } else {
            written.push(character);
        }
    }
    let policy = Concrete::<bitcoin::PublicKey>::from_str(&written).ok()?;
    let (context, script) = match is_tapscript {
        true => ("tapscript", policy.compile::<Tap>().ok()?.encode()),
        false => ("p2wsh", policy.compile::<Segwitv0>().ok()?.encode()),
    };
    let text =
        names.iter().fold(script.to_asm_string(), |text, (hex, name)| text.replace(hex, name));
    Some(format!("# @context {context}\n{text}"))
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn every_path_of_a_compiled_policy_is_solved_and_valid(policy in policy(), is_tapscript: bool) {
        let text = compiled(&policy, is_tapscript);
        prop_assume!(text.is_some());
        let script = document("bitcoin", text.as_ref().unwrap());
        let listed = paths(&script, &[]);
        let all = listed["paths"].as_array().unwrap();
        prop_assert!(!all.is_empty(), "{text:?}");
        for path in all {
            prop_assert!(path["status"] == "ok" && core_accepts(&path["spend"]), "{text:?}: {path}");
        }
        // The compiler takes only policies in which every way needs a signature.
        prop_assert_eq!(codes(&script), ["undeclared-input"], "{:?}", text);
    }
}
