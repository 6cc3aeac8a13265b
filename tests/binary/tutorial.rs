//! Follows the tutorial: saves each file that it shows, and runs each command.

use std::path::Path;

use crate::cli::call_in;

/// In the tutorial, a line of this stands for lines that are left out.
const GAP: &str = "…\n";

#[test]
fn each_command_prints_what_the_tutorial_shows() {
    let page = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/tutorial.md");
    let (page, folder) = (std::fs::read_to_string(page).unwrap(), crate::folder(&[]));
    let mut commands = 0;
    for block in page.split("```").skip(1).step_by(2) {
        let (heading, body) = block.split_once('\n').unwrap();
        if let Some((_, name)) = heading.split_once(' ') {
            std::fs::write(folder.path().join(name), body).unwrap();
            continue;
        }
        let (command, shown) = body.strip_prefix("$ stacklens ").unwrap().split_once('\n').unwrap();
        let result = call_in(folder.path(), &words(command), "");
        let printed = result.stdout + &result.stderr;
        assert!(matches(&printed, shown), "`{command}` prints:\n{printed}");
        commands += 1;
    }
    assert_eq!(commands, page.matches("$ stacklens").count());
}

fn words(command: &str) -> Vec<&str> {
    let split = |(index, part)| {
        if index % 2 == 1 { vec![part] } else { str::split_whitespace(part).collect() }
    };
    command.split('\'').enumerate().flat_map(split).collect()
}

fn matches(printed: &str, shown: &str) -> bool {
    let Some((first, later)) = shown.split_once(GAP) else { return printed == shown };
    printed.strip_prefix(first).is_some_and(|rest| {
        (0..=rest.len()).filter_map(|skipped| rest.get(skipped..)).any(|rest| matches(rest, later))
    })
}
