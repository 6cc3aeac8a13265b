//! Reads a real transaction with the outputs that it spends, given as JSON.

use bitcoin::{Amount, TxOut};
use serde::Deserialize;
use stacklens_bitcoin::VerifyRequest;
use stacklens_chain::Spend;
use stacklens_core::limits;
use stacklens_core::text::{is_blank, quote};

#[derive(Deserialize)]
struct SpendJson {
    tx: String,
    prevouts: Vec<Prevout>,
    input: Option<usize>,
    flags: Option<String>,
}

#[derive(Deserialize)]
struct Prevout {
    script: String,
    sats: u64,
}

pub(crate) fn parse(text: &str) -> Result<VerifyRequest, String> {
    if text.len() > limits::SOURCE_BYTES {
        return Err(limits::exceeded("a file", limits::SOURCE_BYTES, "bytes").message().to_owned());
    }
    let written: SpendJson =
        serde_json::from_str(text).map_err(|error| format!("invalid spend: {error}"))?;
    let transaction = parse_hex(&written.tx).and_then(|bytes| {
        bitcoin::consensus::deserialize(&bytes).map_err(|error| match error {
            bitcoin::consensus::encode::Error::Io(_) => "the transaction is cut short".to_owned(),
            other => format!("invalid transaction: {other}"),
        })
    });
    let prevout = |(index, Prevout { script, sats }): (usize, &Prevout)| {
        let script =
            parse_hex(script).map_err(|cause| format!("`prevouts[{index}].script`: {cause}"))?;
        Ok(TxOut { value: Amount::from_sat(*sats), script_pubkey: script.into() })
    };
    let prevouts =
        written.prevouts.iter().enumerate().map(prevout).collect::<Result<_, String>>()?;
    let spend =
        Spend { transaction: transaction.map_err(|cause| format!("`tx`: {cause}"))?, prevouts };
    VerifyRequest::new(spend, written.input, written.flags.as_deref())
}

/// Hex with an optional `0x`, and any white space.
pub(crate) fn parse_hex(text: &str) -> Result<Vec<u8>, String> {
    if let Ok(bytes) = const_hex::decode(text) {
        return Ok(bytes);
    }
    let digits: String = text
        .trim_start_matches(is_blank)
        .trim_start_matches("0x")
        .chars()
        .filter(|&character| !is_blank(character))
        .collect();
    match digits.chars().enumerate().find(|(_, character)| !character.is_ascii_hexdigit()) {
        Some((at, stray)) => Err(format!(
            "invalid hex: {} at position {} is not a hex digit",
            quote(&stray.to_string()),
            at + 1
        )),
        None => const_hex::decode(&digits)
            .map_err(|_| "invalid hex: it has an odd number of digits".to_owned()),
    }
}
