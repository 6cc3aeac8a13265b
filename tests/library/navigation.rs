//! Definition, references, rename and the outline. `$0` marks the cursor, and `«»` each answer.

use stacklens_core::{Cancel, Span};
use stacklens_ide::{Document, Symbol};

use crate::features::marked;
use crate::support::*;

#[track_caller]
fn assert_places(cases: &[(&str, &str)], find: impl Fn(&Document, usize) -> Vec<Span>) {
    for (language, expected) in cases {
        let (document, cursor) = marked(language, &expected.replace(['«', '»'], ""));
        let mut shown = document.source.text().to_owned();
        for place in find(&document, cursor.start()).iter().rev() {
            shown.insert(place.end(), '»');
            shown.insert(place.start(), '«');
        }
        assert_eq!(shown, expected.replace("$0", ""));
    }
}

#[test]
fn definition_lists_what_made_the_operands_through_any_shuffles() {
    let cases = [
        ("bitcoin", "«1» 2 «3» ROT $0ADD"),
        ("bitcoin", "«1» TOALTSTACK 2 «3» FROMALTSTACK $0SUB"),
        ("bitcoin", "«7» 8 9 2 PICK $0NEGATE"),
        ("bitcoin", "«7» 8 9 «2» $0ROLL"),
        ("bitcoin", "1 2 «ADD» DUP SWAP $0NOT"),
        ("bitcoin", "IF «1» ELSE «2» ENDIF $0NEGATE"),
        ("bitcoin", "«5» IFDUP $0NEGATE"),
        ("bitcoin", "«144» $0CSV"),
        ("bitcoin", "# @stack «sig» other\nSWAP «<key>» $0CHECKSIG"),
        ("bitcoin", "$0CHECKSIG"),
        // The shared `SWAP` does not mix up the two paths.
        ("bitcoin", "DUP IF «1» ELSE 2 ENDIF SWAP IF $0NOT ELSE ABS ENDIF"),
        ("coinrelay", "«$in» dup 5 fetch<0> $0reflect"),
        ("coinrelay", "1 «2» 3 bury<0> $0abs"),
        (
            "loopscript",
            "// @stack n\n«0» SWAP DUP WHILE SWAP 2 «ADD» SWAP 1 SUB DUP ENDWHILE DROP $0ECHO",
        ),
        ("loopscript", "// @stack n\n«7» SWAP DO 1 SUB DUP DOWHILE DROP $0ECHO"),
        ("slotvm", "push push «movc abs0 i1» mov abs1 abs0 $0not abs0 abs1"),
        ("slotvm", "$0jump rel2\npush\n«stop»"),
        ("slotvm", "push «movc rel0 b1» jumpif rel1 $0rel0"),
        ("slotvm", "push $0stop"),
    ];
    assert_places(&cases, |document, at| {
        stacklens_ide::definitions(document, at, &Cancel::default())
    });
}

#[test]
fn references_list_what_uses_the_result_through_any_shuffles() {
    let cases = [
        ("bitcoin", "$05 DUP «1ADD» SWAP 3 «SUB» EQUAL"),
        ("bitcoin", "$05 6 «NIP»"),
        ("bitcoin", "5 DUP NOT SWAP $0DUP «ABS» SWAP «NEGATE»"),
        ("bitcoin", "$0<key> «SIZE» DROP «CHECKSIG»"),
        ("coinrelay", "$0$in dup «reflect» 2 «div» pushtx"),
        ("loopscript", "3 DO 1 «$0SUB» DUP «DOWHILE» «ECHO»"),
        ("slotvm", "push $0movc abs0 i1 push mov rel0 abs0 «not rel0 rel0» not rel0 rel0"),
        ("slotvm", "push $0movc abs0 i1 «pop»"),
        ("slotvm", "push $0cpnip rel0 jump abs5 «pop» stop «esc»"),
        ("coinrelay", "# @stack «$0a» b\n# @leaves «a»\nabs fetch<0> dup «add»"),
    ];
    assert_places(&cases, |document, at| {
        stacklens_ide::references(document, at, true, &Cancel::default())
    });
}

#[test]
fn a_placeholder_leads_to_its_value_or_else_its_first_push() {
    let cases = [
        ("bitcoin", "# @define <«delay»> = 5\n$0<delay> CSV"),
        ("bitcoin", "# @set bitcoin.values.«delay» = 5\n`del$0ay` CSV"),
        ("bitcoin", "# @stack <sig(al$0ice)>\n<«alice»> CHECKSIG <alice>"),
        ("loopscript", "// @stack «n»=5\n// @leaves $0n"),
    ];
    assert_places(&cases, |document, at| {
        stacklens_ide::definitions(document, at, &Cancel::default())
    });
}

#[test]
fn rename_finds_a_name_in_every_form_and_nothing_else() {
    let cases = [
        (
            "bitcoin",
            "# key\n# @stack <sig(«key»)> <preimage(«key»)> «key» x=<«key»>\n# @define h = <SHA256(«key»)>\n\
             <«$0key»> $«key» `«key»` <HASH160(<«key»>)> <1 $keys <my key> $«key» OP_ADD> 'key' \"key\" \"«key»\" CSV",
        ),
        ("bitcoin", "# @stack <sig(«sig»)>\nOP_PUSHBYTES_33 <«s$0ig»>"),
        ("bitcoin", "[{push, <«Alice's  $0key»>}, {push, <«Alice's key»>}]"),
        ("coinrelay", "# @stack «$0a»=1 ab\n# @leaves «a» nano<1>"),
        ("slotvm", "## @stack «$0n»=i20"),
    ];
    assert_places(&cases, |document, at| stacklens_ide::rename(document, at, "other").unwrap());
}

#[test]
fn rename_refuses_what_would_change_the_script() {
    let toml = "[scenario.real]\nbitcoin.values.cold = '0x02'";
    for (text, name, reason) in [
        ("<a> <b>", "b", "has a name `b` already"),
        ("<a>", "20", "would not be read as a name"),
        ("<a>", "x> OP_DROP <y", "would not be read as a name"),
        ("<a> $a", "my key", "would not be read as a name"),
        ("<a>", "", "would not be read as a name"),
        ("<a>", "cold", "stacklens.toml gives `cold` a value"),
        ("<cold>", "warm", "stacklens.toml gives `cold` a value"),
        ("DUP", "a", "no name here"),
    ] {
        let refusal =
            stacklens_ide::rename(&configured("bitcoin", text, toml), 1, name).unwrap_err();
        assert!(refusal.contains(reason), "{text} to {name}: {refusal}");
    }
}

#[test]
fn the_outline_nests_names_arms_payments_and_jump_targets() {
    fn shown(symbols: &[Symbol]) -> String {
        let one = |symbol: &Symbol| match &symbol.children[..] {
            [] => symbol.label.clone(),
            children => format!("{} ({})", symbol.label, shown(children)),
        };
        symbols.iter().map(one).collect::<Vec<_>>().join(", ")
    }
    for (language, text, outline) in [
        (
            "bitcoin",
            "# @stack x\n[IF <a> NOTIF ENDIF ELSE <b> <a> ENDIF]",
            "x, IF (a, NOTIF), ELSE (b)",
        ),
        ("coinrelay", "$in if 1 reflect endif 0 pushtx", "if (reflect), pushtx"),
        ("loopscript", "DO WHILE ENDWHILE DOWHILE", "DO (WHILE)"),
        ("slotvm", "jump rel2 push pop jump abs2", "pop"),
    ] {
        assert_eq!(shown(&stacklens_ide::symbols(&document(language, text))), outline);
    }
}
