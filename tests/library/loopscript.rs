//! Runs of LoopScript, and what the editor shows for its loops.

use serde_json::Value;

use crate::features::{assert_hints, assert_hover, evaluate};
use crate::support::*;

fn looped(text: &str) -> Value {
    run(&document("loopscript", text), &[])
}

#[test]
fn the_examples_print_what_they_promise() {
    for (name, numbers) in [
        ("gcd", "21"),
        ("fibonacci", "0 1 1 2 3 5 8 13 21 34 55 89"),
        ("sieve", "2 3 5 7 11 13 17 19 23 29 31 37 41 43 47"),
    ] {
        assert_eq!(
            looped(&example(&format!("loopscript/{name}.loop")))["output"],
            numbers.replace(' ', "\n") + "\n"
        );
    }
}

#[test]
fn results() {
    for (text, expected) in [
        ("op_5 +3 OP_Add /* c */ -2 // c\nmul # c", "-16"),
        ("1 2 3 -1 ROTATE", "2 3 1"),
        ("1 2 3 -1 REVROTATE", "3 1 2"),
        ("1 2 3 10 100 EXP ROTATE", "3 1 2"),
        ("5 ROTATE", ""),
        ("7 8 9 0 PICK -2 ROLL", "7 9 9 8"),
        ("7 -2 DIV 7 -2 MOD 0 0 EXP", "-4 -1 1"),
        ("0 WHILE 1 ENDWHILE 1 IF 0 IF 1 ELSE 2 ENDIF ELSE 3 ENDIF", "2"),
    ] {
        assert_eq!(stack(&looped(text)), expected, "{text}");
    }
}

#[test]
fn printing_and_the_result() {
    let result = looped("// @alt 1\n2 TOALT DEBUG -3 4 DEBUG DEBUGALT ECHO RETURN");
    assert_eq!(
        (&result["output"], &result["status"]),
        (&"[]\n[-3, 4]\nalt [1, 2]\n4\nVALID\n".into(), &"ok".into())
    );
    assert_eq!(result["alt"], serde_json::json!(["1", "2"]));
    let invalid = looped("0 RETURN 1");
    assert_eq!(
        (&invalid["output"], &invalid["status"], stack(&invalid)),
        (&"INVALID\n".into(), &"invalid".into(), "0".to_owned())
    );
}

#[test]
fn errors_and_limits() {
    for (text, code, words) in [
        ("RETURN", "stack-underflow", "empty"),
        ("1 1 PICK", "stack-underflow", "`1 PICK` needs 2"),
        ("1 -2 ROLL", "stack-underflow", "needs 2"),
        ("FROMALT", "alt-underflow", "alt stack"),
        ("1 0 MOD", "division-by-zero", "0"),
        ("1 -1 EXP", "negative-operand", "exponent"),
        ("9 9 9 EXP EXP", "limit-exceeded", "4,194,304 bits"),
        ("// @set limits.steps = 1000\nDO 1 DOWHILE", "limit-exceeded", "1,000 steps"),
        ("DO 10 99 EXP ECHO 1 DOWHILE", "limit-exceeded", "1 MiB"),
        ("1 4000000 LSHIFT DO DUP TOALT 1 DOWHILE", "limit-exceeded", "256 MiB"),
    ] {
        let error = &looped(text)["error"];
        assert!(
            error["code"] == code && error["message"].as_str().unwrap().contains(words),
            "{text}: {error}"
        );
    }
}

#[test]
fn a_runaway_lists_only_the_top_of_its_stack() {
    let result = looped("// @set limits.steps = 12000\nDO 7 1 DOWHILE");
    assert_eq!(
        (result["stack"].as_array().unwrap().len(), &result["omitted_items"]["stack"]),
        (1000, &2000.into())
    );
}

#[test]
fn hints_are_exact_after_a_loop_that_keeps_the_depth_and_a_range_after_one_that_grows_it() {
    assert_hints("loopscript", "2 DO DUP 1 SUB DUP DOWHILE ⇒ [2, 1, 0]");
    assert_hints("loopscript", "0 3 DO TUCK ADD SWAP 1 SUB DUP DOWHILE DROP DUP ECHO 1 ADD ⇒ [7]");
    assert_hints("loopscript", "// @stack n\n7 SWAP DUP WHILE 1 SUB DUP ENDWHILE DROP ⇒ [7]");
    assert_hints("loopscript", "// @stack n\nDUP WHILE DUP 1 SUB DUP ENDWHILE DROP 5 ⇒ […, 5]");
}

#[test]
fn hover_gives_a_loops_effect_per_iteration_and_warns_of_the_comparisons() {
    assert_hover(
        "loopscript",
        "DEPTH WHI$0LE ECHO DEPTH ENDWHILE",
        &["takes 1 item from the stack"],
    );
    assert_hover(
        "loopscript",
        "1 DO DUP TOALT 0 DOWH$0ILE",
        &["keeps the depth of the stack, and adds 1 item to the alt stack"],
    );
    assert_hover(
        "loopscript",
        "$0DO 1 IF 2 2 ELSE 3 ENDIF 0 WHILE 0 ENDWHILE 0 DOWHILE",
        &["by +1 to +2"],
    );
    assert_hover("loopscript", "1 2 $0GREATERTHAN", &["the reverse of Bitcoin Script"]);
}

#[test]
fn a_selection_shows_only_its_own_output() {
    let (result, _) = evaluate("loopscript", "9 ECHO 2 $0DO DUP ECHO 1 SUB DUP DOWHILE$0 8 ECHO");
    assert_eq!(result["output"], "2\n1\n");
}
