//! The targets for whole processes.

use bitcoin::consensus::encode::{serialize, serialize_hex};
use bitcoin::opcodes::all::*;
use bitcoin::script::Builder;
use bitcoin::secp256k1::{Keypair, Secp256k1};
use bitcoin::taproot::{LeafVersion, TaprootBuilder};
use bitcoin::{ScriptBuf, Transaction, TxIn, TxOut, Witness, absolute, transaction};
use serde_json::json;
use tempfile::NamedTempFile;

use crate::BINARY;
use crate::measure::{medians, peak_memory, print_row, print_times, run};
use crate::scripts::{FRAGMENT, OTHERS};

const MILLION: usize = 1_000_000;

pub(crate) fn saved(extension: &str, text: &str) -> NamedTempFile {
    let file = NamedTempFile::with_suffix(format!(".{extension}")).unwrap();
    std::fs::write(&file, text).unwrap();
    file
}

pub(crate) fn name(file: &NamedTempFile) -> &str {
    file.path().to_str().unwrap()
}

pub(crate) fn check() {
    let file = saved("btc", &FRAGMENT.text(MILLION));
    let check = [BINARY, "check", name(&file)];
    let times = medians(9, || _ = run(&check), || _ = run(&["wc", "-w", name(&file)]));
    print_times("`check`, a million opcodes over a 900-deep stack", "`wc -w`", times, 10.0);
    let bytes = peak_memory(&check);
    print_row(
        &format!("its memory: {:.0} MB", bytes / 1e6),
        "bytes for each opcode",
        bytes / MILLION as f64,
        200.0,
    );
}

pub(crate) fn growth() {
    for recipe in [&FRAGMENT].into_iter().chain(&OTHERS) {
        let files = [MILLION, MILLION / 10].map(|size| saved(recipe.extension, &recipe.text(size)));
        let [large, small] = files.each_ref().map(|file| [BINARY, "check", name(file)]);
        let times = medians(5, || _ = run(&large), || _ = run(&small));
        print_times(&format!("`check`, a million: {}", recipe.title), "a tenth", times, 13.0);
        let [more, less] = [large, small].map(|command| peak_memory(&command) / 1e6);
        print_row(
            &format!("its memory: {more:.0} MB"),
            &format!("a tenth: {less:.0} MB"),
            more / less,
            13.0,
        );
    }
}

pub(crate) fn verify() {
    let turn = |script: Builder, index: i64| {
        let picked = script.push_int(17 + index % 80).push_opcode(OP_PICK);
        let rest = [
            OP_ADD,
            OP_2DUP,
            OP_LESSTHAN,
            OP_TOALTSTACK,
            OP_SWAP,
            OP_FROMALTSTACK,
            OP_MIN,
            OP_MIN,
            OP_DUP,
        ];
        rest.into_iter().fold(picked, Builder::push_opcode)
    };
    let filled = (0..100).fold(Builder::new(), |script, at| script.push_int(1_000 + at));
    let worked = (0..MILLION as i64 / 11).fold(filled, turn);
    let script =
        (0..50).fold(worked, |script, _| script.push_opcode(OP_2DROP)).push_int(1).into_script();

    let secp = Secp256k1::new();
    let key = Keypair::from_seckey_slice(&secp, &[1; 32]).unwrap().x_only_public_key().0;
    let tree =
        TaprootBuilder::new().add_leaf(0, script.clone()).unwrap().finalize(&secp, key).unwrap();
    let control = tree.control_block(&(script.clone(), LeafVersion::TapScript)).unwrap();
    let witness = Witness::from_slice(&[script.into_bytes(), control.serialize()]);
    let spend = Transaction {
        version: transaction::Version::TWO,
        lock_time: absolute::LockTime::ZERO,
        input: vec![TxIn { witness, ..TxIn::default() }],
        output: vec![TxOut::NULL],
    };
    let (coin, bytes) = (ScriptBuf::new_p2tr_tweaked(tree.output_key()), serialize(&spend));
    let prevouts = [json!({"script": coin.to_hex_string(), "sats": 1})];
    let file =
        saved("json", &json!({"tx": serialize_hex(&spend), "prevouts": prevouts}).to_string());
    let utxo = bitcoinconsensus::Utxo {
        script_pubkey: coin.as_bytes().as_ptr(),
        script_pubkey_len: coin.len() as u32,
        value: 1,
    };
    let core = || {
        bitcoinconsensus::verify(coin.as_bytes(), 1, &bytes, Some(std::slice::from_ref(&utxo)), 0)
            .unwrap()
    };
    let times = medians(15, || _ = run(&[BINARY, "verify", name(&file)]), core);
    print_times("`verify`, a million-opcode tapscript", "Bitcoin Core in process", times, 1.0);
}

pub(crate) fn counting_loop() {
    const TURNS: u64 = 50_000_000;
    let ours = format!("0 {TURNS} DO SWAP OVER ADD SWAP 1 SUB DUP DOWHILE DROP ECHO");
    let forth =
        format!(": count 0 {TURNS} begin swap over + swap 1 - dup while repeat drop . ; count bye");
    let sums = |command: &[&str]| {
        assert!(run(command)[0].contains(&(TURNS * (TURNS + 1) / 2).to_string()))
    };
    let run_ours =
        [BINARY, "run", "-e", &ours, "--lang", "loopscript", "--set", "limits.steps=1000000000"];
    let times = medians(5, || sums(&run_ours), || sums(&["gforth", "-e", &forth]));
    print_times("a LoopScript loop of 50 million turns", "`gforth`", times, 2.0);
}
