//! Scripts that the `miniscript` crate compiles from random policies, with Core as the judge.

use std::str::FromStr;

use bitcoin::hashes::{Hash, hash160, sha256};
use bitcoin::hex::DisplayHex;
use bitcoin::secp256k1::{Secp256k1, SecretKey};
use miniscript::policy::{Concrete, Liftable};
use miniscript::{Segwitv0, Tap};
use proptest::prelude::*;
use serde_json::Value;

use crate::policies;
use crate::support::*;

/// `K` stands for a key, and `H` and `R` for a long and a short digest, that no other leaf has.
fn policy() -> impl Strategy<Value = String> {
    let leaf = prop_oneof![
        6 => Just("pk(K)".to_owned()),
        1 => Just("and(pk(K),sha256(H))".to_owned()),
        2 => prop::sample::select(&["sha256(H)", "hash256(H)", "ripemd160(R)", "hash160(R)"][..]).prop_map(str::to_owned),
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

struct Compiled {
    /// With literal keys and digests.
    text: String,
    lifted: String,
    /// Each literal's hex, and its name as a placeholder.
    names: Vec<(String, String)>,
}

/// `None` if the policy does not compile.
fn compile(policy: &str, is_tapscript: bool) -> Option<Compiled> {
    let (mut written, mut names, mut keys) = (String::new(), Vec::new(), Vec::new());
    for (index, character) in policy.char_indices() {
        let secret = sha256::Hash::hash(&index.to_le_bytes());
        if character == 'K' {
            let key =
                SecretKey::from_slice(&secret[..]).unwrap().public_key(&Secp256k1::signing_only());
            let bytes = &key.serialize()[usize::from(is_tapscript)..];
            names.push((hash160::Hash::hash(bytes).to_string(), format!("HASH160(key{index})")));
            names.push((bytes.to_lower_hex_string(), format!("key{index}")));
            keys.push((key.to_string(), bytes.to_lower_hex_string()));
            written.push_str(&key.to_string());
        } else if let Some(size) = [('H', 32), ('R', 20)]
            .into_iter()
            .find_map(|(own, size)| (own == character).then_some(size))
        {
            names.push((secret[..size].to_lower_hex_string(), format!("lock{index}")));
            written.push_str(&secret[..size].to_lower_hex_string());
        } else {
            written.push(character);
        }
    }
    let policy = Concrete::<bitcoin::PublicKey>::from_str(&written).ok()?;
    let (context, script, lifted) = match is_tapscript {
        true => policy.compile::<Tap>().map(|it| ("tapscript", it.encode(), it.lift())).ok()?,
        false => policy.compile::<Segwitv0>().map(|it| ("p2wsh", it.encode(), it.lift())).ok()?,
    };
    let lifted =
        keys.iter().fold(lifted.ok()?.to_string(), |text, (key, own)| text.replace(key, own));
    Some(Compiled {
        text: format!("# @context {context}\n{}", script.to_asm_string()),
        lifted,
        names,
    })
}

impl Compiled {
    fn with_names(&self, text: &str, [open, close]: [&str; 2]) -> String {
        self.names.iter().fold(text.to_owned(), |text, (hex, name)| {
            text.replace(hex, &format!("{open}{name}{close}"))
        })
    }

    /// A script holds only the hash of some keys, and so its policy names that.
    #[track_caller]
    fn assert_policy_is_lifted(&self, listed: &Value) {
        let [own, lifted] = [listed["policy"].as_str().unwrap(), &self.lifted]
            .map(|it| self.with_names(it, ["", ""]));
        let own = self
            .names
            .iter()
            .filter_map(|(_, name)| Some((name, name.strip_prefix("HASH160(")?.strip_suffix(')')?)))
            .fold(own, |text, (hash, key)| text.replace(hash, key));
        let [own, lifted] = [own, lifted].map(|it| policies::parse(&it));
        assert!(policies::difference(&own, &lifted).is_none(), "{own} is not {lifted}");
        assert!(
            policies::names(&own).len() <= policies::names(&lifted).len(),
            "{own} is longer than {lifted}"
        );
    }
}

#[track_caller]
fn assert_core_accepts_every_path(listed: &Value) {
    let all = listed["paths"].as_array().unwrap();
    assert!(!all.is_empty() && listed["complete"] == true, "{listed}");
    for path in all {
        assert!(path["status"] == "ok" && core_accepts(&path["spend"]), "{path}");
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_compiled_script_has_the_lifted_policy_and_valid_spends(policy in policy(), is_tapscript: bool) {
        prop_assume!(policy.matches(['K', 'H', 'R']).count() <= 12);
        let compiled = compile(&policy, is_tapscript);
        prop_assume!(compiled.is_some());
        let compiled = compiled.unwrap();
        compiled.assert_policy_is_lifted(&paths(&document("bitcoin", &compiled.text), &[]));

        let named = compiled.with_names(&compiled.text, ["<", ">"]);
        for listed in [paths(&document("bitcoin", &named), &[]), paths(&document("bitcoin", &compiled.text), &["bitcoin.mock_literals=true"])] {
            compiled.assert_policy_is_lifted(&listed);
            assert_core_accepts_every_path(&listed);
        }
        // The compiler takes only policies in which every path needs a signature.
        let claimed = format!("# @policy {}\n{named}", compiled.with_names(&compiled.lifted, ["", ""]));
        prop_assert_eq!(codes(&document("bitcoin", &claimed)), ["undeclared-input"], "{}", claimed);
    }
}
