//! The debugger's moves and views. `tests/editors/dap.test.js` drives it through the protocol.

use proptest::prelude::*;
use stacklens_core::Span;
use stacklens_ide::RunRequest;
use stacklens_ide::debug::{self, Debugger, Granularity, Motion, Stop};

use crate::support::{document, example, seeded};

const ADDRESS: &str = "bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4";
const STEP: Motion = Motion::Forward(Granularity::Instruction);
const CONTINUE: Motion = Motion::Forward(Granularity::Continue);

fn debugging<T>(language: &str, text: &str, session: impl FnOnce(&mut Debugger<'_>) -> T) -> T {
    debugging_with(language, text, &RunRequest::default(), session)
}

fn debugging_with<T>(
    language: &str,
    text: &str,
    request: &RunRequest,
    session: impl FnOnce(&mut Debugger<'_>) -> T,
) -> T {
    debug::script(&document(language, text), request, |mut debugger| session(&mut debugger))
        .unwrap()
}

fn go(debugger: &mut Debugger<'_>, motion: &Motion) -> Stop {
    std::iter::repeat_with(|| debugger.advance(motion)).flatten().next().unwrap()
}

fn repeat(debugger: &mut Debugger<'_>, motion: &Motion, times: usize) {
    (0..times).for_each(|_| _ = go(debugger, motion));
}

/// The rows of a group as `name=value`, with `; ` between them.
fn rows(debugger: &Debugger<'_>, group: usize) -> String {
    let rows = debugger.rows(group, 0..usize::MAX);
    Vec::from_iter(rows.iter().map(|(name, value)| format!("{name}={value}"))).join("; ")
}

fn everything(debugger: &Debugger<'_>) -> (u64, Span, Vec<String>) {
    let scopes = (0..debugger.scopes().len()).map(|group| rows(debugger, group));
    (debugger.steps(), debugger.frame().0, scopes.collect())
}

fn break_on_line(debugger: &mut Debugger<'_>, line: usize) {
    let sites = debugger.sites();
    let breakpoint = sites.on_line(sites.source.line_start(line - 1).unwrap()).unwrap();
    debugger.set_breakpoints(&[breakpoint]);
}

/// Scripts that never fail, and run for well over one interval between checkpoints.
fn long_script() -> impl Strategy<Value = (&'static str, String)> {
    let lines = |head: &'static str, pieces: Vec<String>| {
        prop::collection::vec(prop::sample::select(pieces), 900)
            .prop_map(move |lines| format!("{head}\n{}", lines.join("\n")))
    };
    let owned = |pieces: &[&str]| Vec::from_iter(pieces.iter().map(|it| it.to_string()));
    let mut relay = owned(&[
        "1000 random add",
        "9 random 1 add mul 99991 mod",
        "2 random if 1 add endif",
        "fetch<0>",
        "dup bury<2> add",
    ]);
    relay.extend(relay.clone());
    relay.extend(relay.clone());
    relay.push(format!("9000 random 9000 add send<{ADDRESS}>"));
    relay.push("9000 random 9000 add reflect 100 pushtx".to_owned());
    let bitcoin = owned(&[
        "OP_ROT OP_SWAP",
        "OP_DUP OP_TOALTSTACK 2 OP_ROLL OP_FROMALTSTACK OP_DROP",
        "OP_DUP 5 OP_LESSTHAN OP_IF OP_1ADD OP_ELSE OP_1SUB OP_ENDIF",
    ]);
    prop_oneof![
        lines("# @stack a=1 b=2 c=3", relay).prop_map(|text| ("coinrelay", text)),
        lines("# @context fragment\n# @stack a=1 b=2 c=3", bitcoin)
            .prop_map(|text| ("bitcoin", text)),
        Just(("loopscript", example("loopscript/fibonacci.loop").replace("n=12", "n=400"))),
        Just((
            "slotvm",
            "# @stack n=i0 one=i1\nadd rel1 rel1 rel0\npush pop\njump abs0".to_owned()
        )),
    ]
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn n_steps_forward_and_k_back_are_n_minus_k_forward(
        (language, text) in long_script(),
        by_line: bool,
        forward in 0.0..1.0,
        back in 0..60_usize,
    ) {
        let (granularity, most) = if by_line { (Granularity::Line, 890.0) } else { (Granularity::Instruction, 2_400.0) };
        let n = (forward * most) as usize;
        let k = back.min(n);
        let future = |debugger: &mut Debugger<'_>| {
            let here = everything(debugger);
            repeat(debugger, &STEP, 20);
            (here, everything(debugger))
        };
        let returned = debugging(language, &text, |debugger| {
            (0..n).for_each(|_| assert_eq!(go(debugger, &Motion::Forward(granularity)), Stop::Step));
            repeat(debugger, &Motion::Back(granularity), k);
            future(debugger)
        });
        let direct = debugging(language, &text, |debugger| {
            repeat(debugger, &Motion::Forward(granularity), n - k);
            future(debugger)
        });
        prop_assert_eq!(returned, direct);
    }
}

#[test]
fn stepping_back_undoes_a_broadcast_and_a_draw() {
    let text = format!("1000000 random\n50000 send<{ADDRESS}>\n100 pushtx\n1000000 random");
    debugging("coinrelay", &text, |debugger| {
        repeat(debugger, &Motion::Forward(Granularity::Line), 4);
        let end = everything(debugger);
        assert!(end.2[2].contains("transactions broadcast=1") && end.2[1].is_empty(), "{end:?}");
        repeat(debugger, &Motion::Back(Granularity::Line), 2);
        assert_eq!(rows(debugger, 1), format!("{ADDRESS}=0.00005 BTC (5,000 sat)"));
        assert!(rows(debugger, 2).contains("transactions broadcast=0"));
        assert_eq!(go(debugger, &Motion::Back(Granularity::Continue)), Stop::Entry);
        repeat(debugger, &Motion::Forward(Granularity::Line), 4);
        assert_eq!(everything(debugger), end);
    });
}

#[test]
fn names_stay_with_their_items() {
    for (language, text, main, alt) in [
        (
            "loopscript",
            "// @stack a=1 b=2 c=3\nROT TOALT OVER 1 ADD -1 PICK",
            "[0] b=2 (0x2); [1]=3 (0x3); [2] c=3 (0x3); [3] b=2 (0x2)",
            "[0] a=1 (0x1)",
        ),
        (
            "loopscript",
            "// @stack a=1 b=-2 c=3\n1 ROTATE",
            "[0] b=-2 (-0x2); [1] a=1 (0x1); [2] c=3 (0x3)",
            "",
        ),
        (
            "bitcoin",
            "# @context fragment\n# @stack a=1 b=2 c=3\n2 ROLL SIZE TOALTSTACK IFDUP ADD",
            "[0]=2 (0x02); [1] c=3 (0x03); [2] b=2 (0x02)",
            "[0]=1 (0x01)",
        ),
        (
            "coinrelay",
            "# @stack a=1 b=2 7\nfetch<0> dup",
            "[0] a=1 (0x1); [1] a=1 (0x1); [2]=7 (0x7); [3] b=2 (0x2)",
            "",
        ),
        (
            "slotvm",
            "# @stack n=i5\npush movc rel0 Ehi",
            "[0]=26984 (0x6869) \"hi\"; [1] n=5 (0x05000000)",
            "carry=false; divide by zero=false; imaginary=false",
        ),
    ] {
        debugging(language, text, |debugger| {
            assert_eq!(go(debugger, &CONTINUE), Stop::Exit);
            assert_eq!([rows(debugger, 0), rows(debugger, 1)], [main, alt], "{text}");
        });
    }
}

#[test]
fn a_given_stack_takes_only_plain_names() {
    let request = RunRequest { stack: Some("4 5 z=6".to_owned()), ..RunRequest::default() };
    debugging_with("bitcoin", "# @stack x <sig(alice)> y\nOP_DROP", &request, |debugger| {
        assert_eq!(rows(debugger, 0), "[0] z=6 (0x06); [1]=5 (0x05); [2] x=4 (0x04)");
    });
}

#[test]
fn a_line_breakpoint_stops_on_each_iteration_and_on_entering_mid_line() {
    debugging("loopscript", "3\nDO 1 SUB DUP DOWHILE\nIF 7\nELSE 8 ENDIF", |debugger| {
        break_on_line(debugger, 2);
        for iteration in [3, 2, 1] {
            assert_eq!(go(debugger, &CONTINUE), Stop::Breakpoint);
            assert_eq!(rows(debugger, 0), format!("[0]={iteration} (0x{iteration})"));
        }
        break_on_line(debugger, 4);
        assert_eq!(
            (go(debugger, &CONTINUE), debugger.frame().1),
            (Stop::Breakpoint, "8".to_owned())
        );
    });
}

#[test]
fn reverse_continue_finds_a_breakpoint_many_checkpoints_back() {
    debugging("loopscript", "7\n100000\nDO 1 SUB DUP DOWHILE\nDIV", |debugger| {
        assert_eq!(go(debugger, &CONTINUE), Stop::Failure);
        assert_eq!(
            (debugger.steps(), rows(debugger, 0)),
            (500_002, "[0]=0 (0x0); [1]=7 (0x7)".to_owned())
        );
        break_on_line(debugger, 2);
        assert_eq!(
            (go(debugger, &Motion::Back(Granularity::Continue)), debugger.steps()),
            (Stop::Breakpoint, 1)
        );
    });
}

#[test]
fn stepping_out_leaves_the_innermost_block() {
    debugging("loopscript", "1 IF 2 DO 1 SUB DUP DOWHILE 5 ENDIF 6", |debugger| {
        repeat(debugger, &STEP, 5);
        for expected in ["5", "6", "the end"] {
            assert_eq!(
                (go(debugger, &debugger.step_out()), debugger.frame().1),
                (Stop::Step, expected.to_owned())
            );
        }
    });
}

#[test]
fn a_false_result_stops_at_the_test_that_gave_it() {
    debugging("bitcoin", "2 3 OP_EQUAL OP_NOP", |debugger| {
        assert_eq!(
            (go(debugger, &CONTINUE), debugger.frame().1),
            (Stop::Failure, "OP_EQUAL".to_owned())
        );
        assert!(debugger.failure().unwrap().message.contains("compared 2 (0x02) and 3 (0x03)"));
        assert_eq!(go(debugger, &CONTINUE), Stop::Exit);
    });
}

#[test]
fn a_snippet_sees_the_state_and_changes_nothing() {
    debugging("coinrelay", "50000 reflect 6", |debugger| {
        repeat(debugger, &STEP, 3);
        let before = everything(debugger);
        assert_eq!(debugger.evaluate("7 mul $spent"), Ok("[42, 50000]".to_owned()));
        assert_eq!(
            debugger.evaluate("100 pushtx"),
            Ok("[6]\npaid 0.00005 BTC (5,000 sat) to 1 address".to_owned())
        );
        assert!(debugger.evaluate("add").unwrap_err().contains("needs 2 items"));
        assert!(debugger.evaluate("dpu").unwrap_err().contains("did you mean `dup`"));
        assert!(debugger.evaluate("1,5").unwrap_err().contains("decimal comma"));
        assert_eq!(everything(debugger), before);
    });
    debugging("bitcoin", "# @define unused = 17\n1", |debugger| {
        assert_eq!(debugger.evaluate("<unused>"), Ok("[17 (0x11)]".to_owned()));
    });
}

#[test]
fn a_snippet_checks_a_signature_as_the_script_would() {
    for context in ["bare", "p2wsh", "tapscript"] {
        let text = format!("# @context {context}\n# @stack <sig(alice)>\n<alice> OP_CHECKSIG");
        debugging("bitcoin", &text, |debugger| {
            assert_eq!(
                debugger.evaluate("<alice> OP_CHECKSIG"),
                Ok("[1 (0x01)]".to_owned()),
                "{context}"
            );
            assert!(debugger.evaluate("<bob>").unwrap_err().contains("`bob` has no value"));
        });
    }
}

#[test]
fn output_comes_once_and_as_text() {
    let write = |text: &str| format!("movc rel0 a{text} extern rel1 rel0 rel0\n");
    let text = format!("push push\n{}{}", write("1b5b324ac3"), write("a90a"));
    debugging("slotvm", &text, |debugger| {
        repeat(debugger, &STEP, 4);
        assert_eq!(debugger.take_output(), [r"\u{1b}[2J", ""]);
        go(debugger, &Motion::Back(Granularity::Continue));
        go(debugger, &CONTINUE);
        assert_eq!(debugger.take_output(), ["é\n", ""]);
    });
}
