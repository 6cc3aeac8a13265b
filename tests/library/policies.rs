//! Evaluates policies as the `miniscript` crate reads them.

use std::collections::BTreeSet;

use miniscript::policy::Semantic;

pub(crate) type Policy = Semantic<String>;

/// What a spender has.
#[derive(Clone, Debug, Default)]
pub(crate) struct Assets {
    /// Of the keys that sign, and of the digests whose preimage is known.
    pub(crate) names: BTreeSet<String>,
    pub(crate) older: u32,
    pub(crate) after: u32,
}

#[track_caller]
pub(crate) fn parse(text: &str) -> Policy {
    text.parse().unwrap_or_else(|error| panic!("{text}: {error}"))
}

pub(crate) fn allows(policy: &Policy, assets: &Assets) -> bool {
    match policy {
        Policy::Unsatisfiable => false,
        Policy::Trivial => true,
        Policy::Key(name)
        | Policy::Sha256(name)
        | Policy::Hash256(name)
        | Policy::Ripemd160(name)
        | Policy::Hash160(name) => assets.names.contains(name),
        Policy::After(height) => height.to_consensus_u32() <= assets.after,
        Policy::Older(delay) => delay.to_consensus_u32() <= assets.older,
        Policy::Thresh(threshold) => {
            threshold.iter().filter(|part| allows(part, assets)).count() >= threshold.k()
        }
    }
}

/// Assets that only one of the policies allows, by trying every combination.
pub(crate) fn difference(first: &Policy, second: &Policy) -> Option<Assets> {
    let names = Vec::from_iter(BTreeSet::from_iter([names(first), names(second)].concat()));
    let delays = [vec![0], first.relative_timelocks(), second.relative_timelocks()].concat();
    let heights = [vec![0], first.absolute_timelocks(), second.absolute_timelocks()].concat();
    let mut assets = Assets::default();
    for chosen in 0..1_u32 << names.len() {
        let own = names.iter().enumerate().filter(|(index, _)| chosen >> index & 1 == 1);
        assets.names = own.map(|(_, name)| name.clone()).collect();
        for (&older, &after) in
            delays.iter().flat_map(|delay| heights.iter().map(move |height| (delay, height)))
        {
            (assets.older, assets.after) = (older, after);
            if allows(first, &assets) != allows(second, &assets) {
                return Some(assets);
            }
        }
    }
    None
}

pub(crate) fn names(policy: &Policy) -> Vec<String> {
    match policy {
        Policy::Key(name)
        | Policy::Sha256(name)
        | Policy::Hash256(name)
        | Policy::Ripemd160(name)
        | Policy::Hash160(name) => vec![name.clone()],
        Policy::Thresh(threshold) => threshold.iter().flat_map(|part| names(part)).collect(),
        _ => Vec::new(),
    }
}
