//! Runs of SlotVM, and what the editor shows for it.

use serde_json::Value;

use crate::features::assert_hover;
use crate::support::*;

fn slots(text: &str, settings: &[&str]) -> Value {
    run(&document("slotvm", text), settings)
}

/// Runs code on slots that hold these literals, and gives the slots and then CO and DBZ.
fn after(literals: &str, code: &str) -> String {
    let setup: String =
        literals.split(' ').map(|literal| format!("push movc rel0 {literal} ")).collect();
    stack(&slots(&format!("{setup}{code} push cpco rel0 push cpdbz rel0"), &[]))
}

#[test]
fn the_examples_print_what_they_promise() {
    assert_eq!(slots(&example("slotvm/hello.slot"), &[])["output"], "Hello, world!\n");
    assert_eq!(
        slots(&example("slotvm/reverse.slot"), &["io.stdin=stressed"])["output"],
        "desserts"
    );
    assert_eq!(slots(&example("slotvm/reverse.slot"), &[])["output"], "");
    assert_eq!(slots(&example("slotvm/factorial.slot"), &[])["output"], "2432902008176640000\n");
}

#[test]
fn literals() {
    for (literal, hex) in [
        ("i258", "02010000"),
        ("l-1", "ffffffffffffffff"),
        ("d1.5", "000000000000f83f"),
        ("bYes", "ff"),
        ("b2", "00"),
        ("a0aFF", "0aff"),
        ("a", "null"),
        ("s", "<>"),
        ("stop", "746f70"),
        ("s#é##comment\n", "23c3a9"),
        (r#"E\a\b\t\n\v\f\r\\\'\"\?\0"#, "0708090a0b0c0d5c27223f00"),
        (r"E\x20\xFF\u20AC\U00010041", "20c3bfe282ac41"),
        (r"E\65\655360", "41e1a6993630"),
        (r"E\uD83D\uDE00", "f09f9880"),
    ] {
        assert_eq!(after(literal, ""), format!("{hex} 00 00"), "{literal}");
    }
}

#[test]
fn instruction_edge_cases() {
    for (literals, code, expected) in [
        ("i5", "sub abs0 abs0 abs0", "<> 00 00"),
        ("i1 l4294967296", "sub abs0 abs0 abs1 pop", "01000000ffffffff ff 00"),
        ("i7 a", "div abs0 abs1 abs0 abs1", "07000000 <> 00 ff"),
        ("i7 i2", "div abs0 abs0 abs0 abs1 pop", "01000000 00 00"),
        ("i1 i0", "ext abs0 abs1 abs0 abs1", "01000000 <> 00 00"),
        ("i9 i0", "ext abs0 abs1 abs0 abs1", "09000000 <> 00 ff"),
        ("i9 l-1", "ext abs0 abs1 abs0 abs1", "01000000 08000000 00 00"),
        ("l1099511627777 i20", "ext abs0 abs1 abs0 abs1", "04000000 01000000 00 00"),
        ("a", "pow abs0 abs0 abs0", "01000000 00 00"),
        ("i-1 i0", "not abs0 abs0 not abs1 abs1", "00000000 <> 00 00"),
        ("a", "app abs0 abs0", "<> 00 00"),
        ("sab i2", "cut abs0 abs0 abs1 pop", "null 00 00"),
        ("sabc i0 l4294967298", "cutl abs0 abs0 abs1 abs2 pop pop", "6162 ff 00"),
        (
            "a sx syz i1",
            "sapp abs0 abs1 sapp abs0 abs2 scut abs0 abs0 abs3 pop pop pop",
            "797a 00 00",
        ),
        ("a sx i0", "sapp abs0 abs1 app abs0 abs1 scut abs0 abs0 abs2 pop pop", "null 00 00"),
        ("a a", "sapp abs0 abs1 scut abs0 abs0 abs1 pop", "null 00 00"),
        ("a", "empty abs0 abs0", "ff 00 00"),
        ("l4294967297", "pushm abs0", "0100000001000000 null ff 00"),
        ("a0001", "jumpif rel2 abs0 clr abs0", "null 00 00"),
    ] {
        assert_eq!(after(literals, code), expected, "{code}");
    }
}

#[test]
fn input_and_output_belong_to_the_run() {
    let result = slots(
        "push movc abs0 i2 push extern abs0 abs1 abs1 push extern abs0 abs2 abs2 movc abs0 i1 extern abs0 abs1 abs1",
        &["io.stdin=hi"],
    );
    assert_eq!(
        (&result["output"], &result["error_output"], stack(&result)),
        (&"".into(), &"hi".into(), "01000000 null <>".to_owned())
    );
}

#[test]
fn errors_and_limits() {
    for (text, code) in [
        ("pop", "stack-underflow"),
        ("esc", "stack-underflow"),
        ("push movc abs0 i2 popm abs0", "stack-underflow"),
        ("push clr abs-1", "stack-underflow"),
        ("jump abs2", "invalid-jump"),
        ("jump rel-1", "invalid-jump"),
        ("push movc abs0 i3 extern abs0 abs0 abs0", "unknown-extern"),
        ("push movc abs0 l4000000000 pushm abs0", "limit-exceeded"),
        ("push movc abs0 i-1 pow abs0 abs0 abs0", "limit-exceeded"),
        ("push movc abs0 sx app abs0 abs0 jump rel-1", "limit-exceeded"),
        ("## @set limits.steps = 99\njump rel0", "limit-exceeded"),
    ] {
        assert_eq!(slots(text, &[])["error"]["code"], code, "{text}");
    }
}

#[test]
fn hints_give_numbers_depths_slots_and_jump_targets() {
    let text = "push push\nmov rel0 abs0\njumpif rel2 rel1\nstop\npop";
    let document = document("slotvm", text);
    let mut shown = text.to_owned();
    for hint in
        stacklens_ide::hints(&document, &check(&document), document.source.whole(), 60).iter().rev()
    {
        shown.insert_str(hint.offset, &format!("‹{}›", hint.label));
    }
    let expected = "push‹#0 · depth 1› push‹#1 · depth 2›\nmov rel0‹= abs1› abs0‹#2 · depth 2›\n\
        jumpif rel2‹→ #5› rel1‹= abs0›‹#3 · depth 2›\nstop‹#4 · depth 2›\npop‹#5›";
    assert_eq!(shown, expected);
}

#[test]
fn hover_shows_a_literals_bytes_and_a_jump_leads_to_its_target() {
    assert_hover(
        "slotvm",
        "push movc rel0 i$0-2",
        &["4 bytes: feffffff. As a number it is 4294967294", "before  [null]"],
    );
}

#[test]
fn appending_costs_only_what_is_appended() {
    let program = "push push push push movc abs1 i20000 movc abs2 i1 sapp abs0 abs2 sub abs1 abs1 abs2 leeq abs3 abs2 abs1 jumpif rel-3 abs3 sizeof abs0 abs0";
    assert_eq!(slots(program, &[])["stack"][0], "80a90300");
}

#[test]
fn unbounded_recursion_has_no_peak_depth() {
    let summary = check(&document("slotvm", &example("slotvm/factorial.slot"))).scripts[0].summary;
    assert_eq!(
        (summary.peak_depth, summary.outputs.and_then(|depths| depths.exact())),
        (None, Some(5))
    );
}
