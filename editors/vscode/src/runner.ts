import * as vscode from "vscode";
import { CodeActionRequest, ExecuteCommandRequest, type LanguageClient } from "vscode-languageclient/node";
import { FailureMark } from "./failure-mark";
import { ReportView } from "./report-view";

/** The argument of the server's commands. */
export interface CommandArgument {
  uri?: string;
  scenario?: string;
  path?: number;
  counterexample?: number;
  range?: object;
  language?: string;
  text?: string;
}

/** What the server's commands return, as far as the extension reads it. */
interface RunResult {
  text: string;
  paths?: { number: number; title: string }[];
  error?: { message: string } | null;
  error_range?: Parameters<LanguageClient["protocol2CodeConverter"]["asRange"]>[0] | null;
}

/** Sends the server's commands, and shows what comes back. */
export class Runner implements vscode.Disposable {
  private readonly reports = new ReportView();
  private readonly failure = new FailureMark();

  constructor(private readonly client: (language?: string) => Promise<LanguageClient>) {}

  async execute(command: string, argument: CommandArgument): Promise<RunResult> {
    const script = vscode.workspace.textDocuments.find((open) => open.uri.toString() === argument.uri);
    const client = await this.client(script?.languageId);
    const version = script?.version;
    const result = await vscode.window.withProgress(
      { location: vscode.ProgressLocation.Window, title: "Stacklens: running" },
      () => client.sendRequest(ExecuteCommandRequest.type, { command, arguments: [argument] }) as Promise<RunResult>,
    );
    this.failure.clear();
    // After an edit the range would point at other text.
    if (script && script.version === version && result.error && result.error_range) {
      this.failure.show(script, client.protocol2CodeConverter.asRange(result.error_range), result.error.message);
    }
    await this.reports.show(result.text);
    // The caller of the command does not wait for the user's choice.
    void this.pickPath(argument, result.paths ?? []);
    return result;
  }

  /** With nothing selected, the cursor's line. */
  async evaluateSelection({ document, selection }: vscode.TextEditor): Promise<void> {
    const { code2ProtocolConverter: convert } = await this.client();
    const range = convert.asRange(selection.isEmpty ? document.lineAt(selection.start).range : selection);
    await this.execute("stacklens.evaluate", { uri: document.uri.toString(), range });
  }

  async evaluateSnippet(languages: string[]): Promise<void> {
    const active = vscode.window.activeTextEditor?.document.languageId;
    const language =
      languages.find((id) => id === active) ?? (await vscode.window.showQuickPick(languages, { title: "The snippet's language" }));
    const text = language && (await vscode.window.showInputBox({ title: `Evaluate ${language} on an empty stack` }));
    if (text) {
      await this.execute("stacklens.evaluate", { language, text });
    }
  }

  /** The server offers each scenario as a code action. */
  async pickScenario(uri: string): Promise<void> {
    const start = { line: 0, character: 0 };
    const request = { textDocument: { uri }, range: { start, end: start }, context: { diagnostics: [] } };
    const actions = (await (await this.client()).sendRequest(CodeActionRequest.type, request)) ?? [];
    const scenarios = actions.flatMap(({ command }) =>
      typeof command === "object" ? ((command.arguments?.[0] as CommandArgument | undefined)?.scenario ?? []) : [],
    );
    if (scenarios.length === 0) {
      void vscode.window.showInformationMessage("There is no [scenario.NAME] table in a stacklens.toml above this script.");
      return;
    }
    const scenario = await vscode.window.showQuickPick(scenarios, { title: "Run with mocked chain" });
    if (scenario !== undefined) {
      await this.execute("stacklens.run", { uri, scenario });
    }
  }

  dispose(): void {
    this.reports.dispose();
    this.failure.dispose();
  }

  private async pickPath(argument: CommandArgument, paths: NonNullable<RunResult["paths"]>): Promise<void> {
    const items = paths.map(({ number, title }) => ({ label: title.replaceAll("$(", "\\$("), number }));
    const picked = items.length > 0 ? await vscode.window.showQuickPick(items, { title: "Run a path" }) : undefined;
    if (picked) {
      await this.execute("stacklens.run", { ...argument, path: picked.number });
    }
  }
}
