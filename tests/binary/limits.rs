//! Each limit, with the process held to 2 GiB.

use std::io::Read;
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::{BINARY, folder};

/// The exit status, and the messages of `limit-exceeded` in the answer.
fn capped(command: &str, name: &str, text: &str) -> (i32, String) {
    let folder = folder(&[(name, text.as_bytes())]);
    let shell =
        ["-c", "ulimit -v 2097152 && exec \"$@\"", "sh", BINARY, command, name, "--format", "json"];
    let output = Command::new("sh").args(shell).current_dir(&folder).output().unwrap();
    let answer: Value =
        serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{name}: {output:?}"));
    let found = answer["files"][0]["diagnostics"]
        .as_array()
        .into_iter()
        .flatten()
        .chain([&answer["error"]]);
    let messages =
        found.filter(|it| it["code"] == "limit-exceeded").map(|it| it["message"].as_str().unwrap());
    (output.status.code().unwrap(), messages.collect())
}

#[test]
fn a_text_past_a_limit_is_refused_by_check_and_by_run() {
    let nested = |open: &str, close: &str| open.repeat(1_001) + "1 " + &close.repeat(1_001);
    for (name, text, named) in [
        ("large.crs", " ".repeat((64 << 20) + 1), "64 MiB"),
        ("words.btc", "1 ".repeat(5_000_001), "5,000,000 words"),
        ("words.slot", format!("## @stack{}", " a".repeat(5_000_001)), "5,000,000 words"),
        ("digits.crs", "nano<1e1000000> ".repeat(1_000), "5,000,000 words"),
        ("blocks.btc", nested("1 OP_IF ", "OP_ENDIF "), "1,000 levels"),
        ("pushes.btc", nested("<", ">"), "1,000 levels"),
        ("hashes.btc", format!("<{}>", nested("SHA256(", ")")), "1,000 levels"),
        ("blocks.crs", nested("$in if ", "endif "), "1,000 levels"),
        ("loops.loop", nested("DO ", "0 DOWHILE "), "1,000 levels"),
        ("starts.btc", "# @stack a\n".repeat(257), "256 lines"),
        ("power.crs", "2 99999999999 pow".to_owned(), "4,194,304 bits"),
        ("squares.loop", "2 DO DUP MUL 1 DOWHILE".to_owned(), "4,194,304 bits"),
        ("literal.loop", "9".repeat(2_000_000), "4,194,304 bits"),
        ("slots.slot", "push movc rel0 i2000000000 pushm rel0".to_owned(), "256 MiB"),
    ] {
        for command in ["check", "run"] {
            let (status, message) = capped(command, name, &text);
            assert!(status == 1 && message.contains(named), "{command} {name}: {message}");
        }
    }
}

#[test]
fn a_run_stops_at_its_limits_and_the_check_of_it_ends() {
    for (name, text, named) in [
        ("steps.loop", "DO 1 DOWHILE".to_owned(), "10,000,000 steps"),
        ("steps.slot", "jump rel0".to_owned(), "10,000,000 steps"),
        ("stack.loop", "2 4000000 EXP DO DUP 1 DOWHILE".to_owned(), "256 MiB"),
        ("stack.slot", "push movc rel0 sab sapp rel0 rel0 jump rel-1".to_owned(), "256 MiB"),
        ("output.loop", "DO 1 ECHO 1 DOWHILE".to_owned(), "1 MiB"),
        (
            "keys.btc",
            String::from_iter((0..10_001).map(|at| format!("<k{at}> OP_DROP "))),
            "10,000 placeholders",
        ),
        ("items.btc", format!("# @stack{}\nOP_DROP", " a".repeat(10_001)), "10,000 items"),
    ] {
        let (status, message) = capped("run", name, &text);
        assert!(status == 1 && message.contains(named), "{name}: {message}");
        assert!(capped("check", name, &text).0 <= 1, "{name}");
    }
}

#[test]
fn a_million_faults_are_cut_to_a_list() {
    for name in ["a.btc", "a.crs", "a.loop", "a.slot"] {
        assert_eq!(
            capped("check", name, &"nonsense\n".repeat(1_000_000)),
            (1, String::new()),
            "{name}"
        );
    }
}

#[test]
fn a_closed_pipe_is_quiet() {
    let names: Vec<_> = (0..40).map(|at| format!("{at}.crs")).collect();
    let faulty = "nonsense\n".repeat(200);
    let folder = folder(&Vec::from_iter(names.iter().map(|name| (&**name, faulty.as_bytes()))));
    let mut command = Command::new(BINARY);
    command.args(["check", "."]).current_dir(&folder).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    let remarks = String::from_utf8(output.stderr).unwrap();
    assert_eq!(
        (output.status.code(), &*remarks),
        (Some(1), "Checked 40 files: 8,000 errors, 0 warnings.\n")
    );
}
