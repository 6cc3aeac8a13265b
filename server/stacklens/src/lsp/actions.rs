//! Code actions and the code lens.

use std::collections::HashMap;

use serde_json::{Value, json};
use stacklens_core::text::{printable, shorten};
use tower_lsp::lsp_types::*;

use super::capabilities::Abilities;
use super::snapshot::{Analysed, Snapshot};
use super::{commands, convert};

const RUN_TITLE: &str = "Run with mocked chain";

pub(super) fn lenses(snapshot: &Snapshot) -> Vec<CodeLens> {
    let run = command(RUN_TITLE, commands::RUN, json!({"uri": snapshot.uri}));
    vec![CodeLens { range: Range::default(), command: Some(run), data: None }]
}

pub(super) fn actions(
    snapshot: &Snapshot,
    analysed: &Analysed,
    params: &CodeActionParams,
    client: Abilities,
) -> Vec<CodeActionOrCommand> {
    let mut commands = run_commands(snapshot, params.range);
    // A light bulb on every line would hide the lines that have a fix.
    if params.context.trigger_kind == Some(CodeActionTriggerKind::AUTOMATIC) {
        commands.retain(|command| command.command == commands::EVALUATE);
    }
    if !client.action_literals {
        return commands.into_iter().map(Into::into).collect();
    }
    let as_action = |command: Command| CodeAction {
        title: command.title.clone(),
        kind: Some(CodeActionKind::EMPTY),
        command: Some(command),
        ..Default::default()
    };
    let is_wanted = |action: &CodeAction| {
        let kind = action.kind.as_ref().map_or("", CodeActionKind::as_str);
        params
            .context
            .only
            .as_ref()
            .is_none_or(|only| only.iter().any(|wanted| kind.starts_with(wanted.as_str())))
    };
    let fixes = fixes(snapshot, analysed, params.range, client);
    fixes
        .into_iter()
        .chain(commands.into_iter().map(as_action))
        .filter(is_wanted)
        .map(Into::into)
        .collect()
}

fn run_commands(snapshot: &Snapshot, range: Range) -> Vec<Command> {
    let uri = &snapshot.uri;
    let evaluate =
        command("Evaluate selection", commands::EVALUATE, json!({"uri": uri, "range": range}));
    let scenarios = snapshot.config.iter().flat_map(|config| config.scenarios()).map(|name| {
        command(
            &format!("{RUN_TITLE}: {}", printable(&shorten(name, 60))),
            commands::RUN,
            json!({"uri": uri, "scenario": name}),
        )
    });
    let has_selection = !snapshot.text.span(range).is_empty();
    has_selection
        .then_some(evaluate)
        .into_iter()
        .chain([command(RUN_TITLE, commands::RUN, json!({"uri": uri}))])
        .chain(scenarios)
        .collect()
}

fn fixes(
    snapshot: &Snapshot,
    analysed: &Analysed,
    range: Range,
    client: Abilities,
) -> Vec<CodeAction> {
    let Snapshot { uri, text, .. } = snapshot;
    let selection = text.span(range);
    let mut actions = Vec::new();
    for found in
        analysed.checked.listing.diagnostics.iter().filter(|found| found.span.touches(selection))
    {
        actions.extend(found.fixes.iter().map(|fix| CodeAction {
            title: fix.title.clone(),
            kind: Some(CodeActionKind::QUICKFIX),
            diagnostics: Some(vec![convert::diagnostic(found, uri, text, client)]),
            edit: Some(WorkspaceEdit::new(HashMap::from([(
                uri.clone(),
                vec![TextEdit::new(text.range(fix.span), fix.replacement.clone())],
            )]))),
            ..Default::default()
        }));
    }
    actions
}

fn command(title: &str, name: &str, argument: Value) -> Command {
    Command::new(title.to_owned(), name.to_owned(), Some(vec![argument]))
}
