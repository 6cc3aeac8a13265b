//! The checker against the interpreter, on random scripts.

use proptest::prelude::*;
use proptest::sample::select;
use serde_json::Value;
use stacklens_core::{Code, Diagnostic};
use stacklens_ide::Document;

use crate::support::*;

const CONSTANT: &[&str] = &[
    "0",
    "1",
    "2",
    "-1",
    "3",
    "7",
    "1",
    "0",
    "2",
    "dup",
    "dup",
    "add",
    "sub",
    "mul",
    "div",
    "mod",
    "min",
    "max",
    "abs",
    "not",
    "less",
    "greaterequal",
    "equal",
    "notequal",
    "and",
    "or",
    "bitand",
    "bitxor",
    "bitinvert",
    "rshift",
    "fetch<0>",
    "fetch<1>",
    "fetch<-2>",
    "fetch<-3>",
    "bury<0>",
    "bury<-1>",
    "bury<2>",
    "reflect",
    "$spent",
    "minus_spent",
    "nop",
    "return",
];
const VARYING: &[&str] = &[
    "blockheight",
    "timestamp<now>",
    "2 random",
    "blockheight 1 less",
    "timestamp<now> blockheight equal",
    "blockheight 2 mod",
];

fn script(
    words: Vec<&'static str>,
    conditions: Vec<&'static str>,
) -> impl Strategy<Value = String> {
    let piece = select(words).prop_map(str::to_owned).prop_recursive(3, 24, 5, move |inner| {
        (select(conditions.clone()), prop::collection::vec(inner, 0..4))
            .prop_map(|(condition, body)| format!("{condition} if {} endif", body.join(" ")))
    });
    (0..6_usize, prop::collection::vec(piece, 0..16))
        .prop_map(|(depth, pieces)| "2 ".repeat(depth) + &pieces.join(" "))
}

fn column(document: &Document, found: &Diagnostic) -> usize {
    document.source.locate(found.span.start()).column
}

fn underflow_column(result: &Value) -> Option<usize> {
    (result["error"]["code"] == "stack-underflow")
        .then(|| result["error"]["column"].as_u64().unwrap() as usize)
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn the_checker_is_exact_on_constants(text in script(CONSTANT.to_vec(), vec!["", "0", "1", "dup"])) {
        let document = document("coinrelay", &text);
        let (result, checked) = (run(&document, &[]), check(&document));
        let first_error = checked.listing.diagnostics.iter().find(|found| found.is_error());
        prop_assert_eq!(first_error.map(|found| found.code.name()), result["error"]["code"].as_str());
        prop_assert_eq!(first_error.map(|found| column(&document, found) as u64), result["error"]["column"].as_u64());
        prop_assert!(!codes(&document).iter().any(|code| ["possible-underflow", "unknown-depth"].contains(code)));
        if first_error.is_none() {
            prop_assert_eq!(checked.scripts[0].summary.outputs.and_then(|depths| depths.exact()), result["stack"].as_array().map(Vec::len));
        }
    }
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn the_checker_is_sound_whatever_the_chain_holds(text in script([CONSTANT, VARYING].concat(), [VARYING, &["", "dup"]].concat())) {
        let document = document("coinrelay", &text);
        let checked = check(&document);
        let is_warned = checked.listing.diagnostics.iter().any(|found| found.is_error() || [Code::PossibleUnderflow, Code::UnknownDepth].contains(&found.code));
        for world in 0..9 {
            let settings = [format!("chain.height={}", world % 3), format!("chain.now={}", world / 3), format!("chain.seed={world}")];
            let result = run(&document, &settings.each_ref().map(String::as_str));
            prop_assert!(is_warned || underflow_column(&result).is_none());
            if result["status"] == "ok" {
                let (outputs, depth) = (checked.scripts[0].summary.outputs.unwrap(), result["stack"].as_array().unwrap().len());
                prop_assert!((outputs.min..=outputs.max).contains(&depth));
            }
        }
    }

    #[test]
    fn no_text_panics(text in "([ \n#<>$@=,\\[\\]é😀0-9.-]|if|endif|send|nano|stack|allow|set|fetch|timestamp){0,40}") {
        let document = document("coinrelay", &text);
        let checked = check(&document);
        for found in &checked.listing.diagnostics {
            let rendered = stacklens_ide::excerpt::render(&document.source, found, stacklens_ide::excerpt::Style::Plain);
            prop_assert!(rendered.contains(found.code.name()));
        }
        prop_assert!(stacklens_ide::hints(&document, &checked, document.source.whole(), 60).len() <= text.lines().count());
        prop_assert!(run(&document, &[])["status"].is_string());
    }
}
