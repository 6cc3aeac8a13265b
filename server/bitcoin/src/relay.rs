//! Bitcoin Core's standardness limits: what nodes refuse to relay, though a block may hold it.
//! The rules for single opcodes are `Flags::RELAY`.

use bitcoin::{Script, Transaction};

use crate::consensus::{SigVersion, Stage};

// From Bitcoin Core's policy.h.
const MAX_P2SH_SIGOPS: usize = 15;
const MAX_STANDARD_P2WSH_SCRIPT_SIZE: usize = 3_600;
const MAX_STANDARD_P2WSH_STACK_ITEMS: usize = 100;
const MAX_STANDARD_P2WSH_STACK_ITEM_SIZE: usize = 80;
const MAX_STANDARD_SCRIPTSIG_SIZE: usize = 1_650;

/// Why nodes would not relay any spend of the script.
pub(crate) fn script_violation(
    script: &[u8],
    stage: Stage,
    version: SigVersion,
) -> Option<&'static str> {
    match stage {
        Stage::WitnessScript
            if version == SigVersion::SegwitV0 && script.len() > MAX_STANDARD_P2WSH_SCRIPT_SIZE =>
        {
            Some("the witness script is larger than 3,600 bytes")
        }
        Stage::RedeemScript if Script::from_bytes(script).count_sigops() > MAX_P2SH_SIGOPS => {
            Some("the redeem script has more than 15 signature checks")
        }
        _ => None,
    }
}

/// Why nodes would not relay a spend whose script starts on items of these sizes.
pub(crate) fn input_violation(
    transaction: &Transaction,
    item_sizes: &[usize],
    version: SigVersion,
) -> Option<&'static str> {
    if version != SigVersion::Legacy
        && item_sizes.iter().any(|&size| size > MAX_STANDARD_P2WSH_STACK_ITEM_SIZE)
    {
        Some("a witness item is larger than 80 bytes")
    } else if version == SigVersion::SegwitV0 && item_sizes.len() > MAX_STANDARD_P2WSH_STACK_ITEMS {
        Some("the witness has more than 100 items")
    } else if transaction
        .input
        .iter()
        .any(|input| input.script_sig.len() > MAX_STANDARD_SCRIPTSIG_SIZE)
    {
        Some("the scriptSig is larger than 1,650 bytes")
    } else {
        None
    }
}
