import * as fs from "node:fs";
import * as vscode from "vscode";
import { DidChangeConfigurationNotification, ExecuteCommandRequest, LanguageClient, State } from "vscode-languageclient/node";
import { FailureMark } from "./failure-mark";
import { ReportView } from "./report-view";

/** The argument of the server's commands, as far as the extension reads it. */
interface CommandArgument {
  uri?: string;
}

/** What the server's commands return, as far as the extension reads it. */
interface RunResult {
  text: string;
  error: { message: string } | null;
  error_range: Parameters<LanguageClient["protocol2CodeConverter"]["asRange"]>[0] | null;
}

let client: LanguageClient | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const manifest = context.extension.packageJSON as { contributes: { grammars: { language: string }[] } };
  const languages = manifest.contributes.grammars.map((grammar) => grammar.language);
  const [reports, failure] = [new ReportView(), new FailureMark()];
  const command = serverPath(context);

  const server = new LanguageClient(
    "stacklens",
    "Stacklens",
    { command, args: ["lsp"] },
    {
      documentSelector: languages.map((language) => ({ language })),
      initializationOptions: { showsReports: true },
      middleware: { executeCommand: (name, [argument]) => execute(name, argument as CommandArgument) },
    },
  );

  async function execute(name: string, argument: CommandArgument): Promise<RunResult> {
    const script = vscode.workspace.textDocuments.find((open) => open.uri.toString() === argument.uri);
    const version = script?.version;
    const result = await vscode.window.withProgress(
      { location: vscode.ProgressLocation.Window, title: "Stacklens: running" },
      () => server.sendRequest(ExecuteCommandRequest.type, { command: name, arguments: [argument] }) as Promise<RunResult>,
    );
    failure.clear();
    // After an edit the range would point at other text.
    if (script && script.version === version && result.error && result.error_range) {
      failure.show(script, server.protocol2CodeConverter.asRange(result.error_range), result.error.message);
    }
    await reports.show(result.text);
    return result;
  }

  function onActiveScript(name: string, more: (editor: vscode.TextEditor) => object): () => Promise<void> {
    return async () => {
      const editor = vscode.window.activeTextEditor;
      if (editor && languages.includes(editor.document.languageId)) {
        await execute(name, { uri: editor.document.uri.toString(), ...more(editor) });
      }
    };
  }

  const selection = ({ document, selection }: vscode.TextEditor): object => ({
    range: server.code2ProtocolConverter.asRange(selection.isEmpty ? document.lineAt(selection.start).range : selection),
  });

  function sendSettings(): void {
    const settings = { stacklens: vscode.workspace.getConfiguration().get<object>("stacklens") };
    if (server.state === State.Running) {
      void server.sendNotification(DidChangeConfigurationNotification.type, { settings });
    }
  }

  context.subscriptions.push(
    server.onDidChangeState(sendSettings),
    vscode.workspace.onDidChangeConfiguration(sendSettings),
    reports,
    failure,
    vscode.commands.registerCommand("stacklens.runScript", onActiveScript("stacklens.run", () => ({}))),
    vscode.commands.registerCommand("stacklens.evaluateSelection", onActiveScript("stacklens.evaluate", selection)),
  );
  await vscode.commands.executeCommand("setContext", "stacklens.languages", languages);

  client = server;
  try {
    await server.start();
  } catch {
    void vscode.window.showErrorMessage(
      `Stacklens could not start its server, ${command}. Run editors/install.sh vscode, or set stacklens.server.path.`,
    );
  }
}

export async function deactivate(): Promise<void> {
  if (client?.isRunning()) {
    await client.stop();
  }
}

/** The setting, else the binary in the extension, else the one on the PATH. */
function serverPath(context: vscode.ExtensionContext): string {
  const name = process.platform === "win32" ? "stacklens.exe" : "stacklens";
  const configured = vscode.workspace.getConfiguration("stacklens").get<string>("server.path", "");
  const bundled = context.asAbsolutePath(`dist/bin/${name}`);
  return configured || (fs.existsSync(bundled) ? bundled : name);
}
