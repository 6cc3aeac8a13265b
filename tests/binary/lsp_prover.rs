//! What the prover adds in an editor.

use serde_json::{Value, json};

use crate::client::{Client, URI, range};

const VAULT: &str = "IF <ann> ELSE 9 CSV DROP <ben> ENDIF CHECKSIG";
const POLICY: &str = "or(pk(ann),and(pk(ben),older(9)))";

fn find(diagnostics: &Value, code: &str) -> Option<Value> {
    diagnostics.as_array()?.iter().find(|it| it["code"] == code).cloned()
}

fn wait_for_code(client: &mut Client, code: &str) -> Value {
    let published = client.wait_for(|it| find(&it["params"]["diagnostics"], code).is_some());
    find(&published["params"]["diagnostics"], code).unwrap()
}

fn action(client: &mut Client, line: u32, title: &str) -> Value {
    let actions = client.actions(URI, range((line, 3), (line, 3)));
    actions.as_array().unwrap().iter().find(|it| it["title"] == title).expect(title).clone()
}

#[test]
fn the_policy_is_in_a_lens_on_hover_and_can_be_written_down() {
    let mut client = Client::start();
    client.open(URI, "bitcoin", VAULT);
    let lenses = client.request("textDocument/codeLens", json!({"textDocument": {"uri": URI}}));
    assert_eq!(lenses[2]["command"]["title"], format!("Policy: {POLICY}"));
    assert!(client.hover(0, 0).to_string().contains(POLICY));
    let write = action(&mut client, 0, "Write the policy as `@policy`");
    assert_eq!(write["edit"]["changes"][URI][0]["newText"], format!("# @policy {POLICY}\n"));
}

#[test]
fn a_counterexample_is_run_from_its_action() {
    let mut client = Client::start();
    client.open(URI, "bitcoin", &format!("# @context p2wsh\n# @policy pk(ann)\n{VAULT}"));
    let mismatch = wait_for_code(&mut client, "policy-mismatch");
    assert_eq!(
        (&mismatch["severity"], &mismatch["range"]["start"]["line"]),
        (&json!(1), &json!(1))
    );
    let run = action(&mut client, 1, "Run the counterexample");
    let result = client.execute(&run["command"]);
    assert_eq!(result["status"], "ok");
    assert!(result["text"].as_str().unwrap().contains("ben can spend alone after 9 blocks"));
}

#[test]
fn a_finding_stays_in_every_publication_until_it_is_fixed() {
    let mut client = Client::start();
    client.open(URI, "bitcoin", "# @context p2wsh\n\nSIZE 3 EQUALVERIFY NOT");
    wait_for_code(&mut client, "no-signature");
    // `N` alone is a placeholder, and so would be another valid script.
    for (version, (column, typed)) in (2..).zip([(0, "NO"), (2, "P"), (3, "\n")]) {
        client.edit(version, range((1, column), (1, column)), typed);
        let published = client.wait_for(|it| it["params"]["version"] == version);
        assert!(find(&published["params"]["diagnostics"], "no-signature").is_some(), "{published}");
    }
    client.edit(9, range((1, 0), (1, 3)), "<a> CHECKSIGVERIFY");
    client.wait_for(|it| {
        it["params"]["version"] == 9 && find(&it["params"]["diagnostics"], "no-signature").is_none()
    });
}

#[test]
fn the_checker_does_not_wait_for_the_prover() {
    let mut client = Client::start();
    let branches = "IF 9 CSV DROP ENDIF ".repeat(60);
    client.open(
        URI,
        "bitcoin",
        &format!("# @context tapscript\n# @policy pk(a)\n{branches} <a> CHECKSIG"),
    );
    let first = client.wait_for(|it| it["method"] == "textDocument/publishDiagnostics");
    assert_eq!(find(&first["params"]["diagnostics"], "policy-unproved"), None);
    wait_for_code(&mut client, "policy-unproved");
}
