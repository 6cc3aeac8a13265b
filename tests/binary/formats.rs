//! Files that users stored with an earlier release still open whole. `tests/formats` never changes.

use std::path::Path;

use crate::cli::call_in;

#[test]
fn the_files_of_version_1_check_and_run_as_they_did() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/formats/version-1");
    let checked = call_in(&folder, &["check", "--deny-warnings", "."], "");
    assert_eq!(
        (checked.status, checked.stderr.trim()),
        (0, "Checked 19 files: 0 errors, 0 warnings.")
    );
    for recorded in std::fs::read_to_string(folder.join("runs.txt")).unwrap().lines() {
        let (arguments, outcome) = recorded.split_once(" => ").unwrap();
        let run = call_in(&folder, &Vec::from_iter(arguments.split(' ')), "");
        assert!(run.stdout.contains(outcome), "{arguments}: {}", run.stdout);
    }
}
