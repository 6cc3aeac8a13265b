import * as vscode from "vscode";
import { debugScript, registerDebugger } from "./debugger";
import { type CommandArgument, Runner } from "./runner";
import { Server } from "./server";

const RUST = "rust";

let servers: Server[] = [];

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const manifest = context.extension.packageJSON as { contributes: { grammars: { language?: string }[] } };
  const languages = manifest.contributes.grammars.flatMap((grammar) => grammar.language ?? []);
  const runner: Runner = new Runner((language) => (language === RUST ? rustServer : server).running());
  const server = new Server(context, "Stacklens", () => true, {
    documentSelector: languages.map((language) => ({ language })),
    initializationOptions: { showsReports: true, debugs: true },
    middleware: { executeCommand: (name, [argument]) => runner.execute(name, argument as CommandArgument) },
  });
  // A client offers all its features in all its languages, and Rust has its own formatter and colours.
  const rustServer = new Server(context, "Stacklens in Rust", isWantedInRust, {
    documentSelector: [{ language: RUST }],
    initializationOptions: { showsReports: true, rustOnly: true },
  });

  const onScript =
    (act: (uri: string, editor: vscode.TextEditor) => Promise<unknown>, among = languages) =>
    async (): Promise<void> => {
      const editor = vscode.window.activeTextEditor;
      if (editor && among.includes(editor.document.languageId)) {
        await act(editor.document.uri.toString(), editor);
      }
    };
const commands = {
    runScript: onScript((uri) => runner.execute("stacklens.run", { uri })),
    debugScript: onScript((uri) => debugScript(uri, languages)),
    debug: ({ uri }: { uri: string }) => debugScript(uri, languages),
    runScenario: onScript((uri) => runner.pickScenario(uri)),
    listPaths: onScript((uri) => runner.execute("stacklens.paths", { uri })),
    evaluateSelection: onScript((_, editor) => runner.evaluateSelection(editor), [...languages, RUST]),
    evaluateSnippet: () => runner.evaluateSnippet(languages),
    toggleHints,
    restart: () => Promise.all(servers.map((each) => each.restart())),
  };
  context.subscriptions.push(
    runner,
    registerDebugger(() => server.path, languages),
    ...Object.entries(commands).map(([name, act]) => vscode.commands.registerCommand(`stacklens.${name}`, act)),
  );
  await vscode.commands.executeCommand("setContext", "stacklens.languages", languages);

  servers = [server, rustServer];
  await commands.restart();
}

export async function deactivate(): Promise<void> {
  await Promise.all(servers.map((server) => server.stop()));
}

function isWantedInRust(): boolean {
  const isEnabled = vscode.workspace.getConfiguration("stacklens.rust").get<boolean>("enabled", true);
  return isEnabled && vscode.workspace.textDocuments.some((document) => document.languageId === RUST);
}

/** Changes the setting where it is set, as a workspace's value would hide the user's. */
async function toggleHints(): Promise<void> {
  const hints = vscode.workspace.getConfiguration("stacklens.hints");
  await hints.update("enabled", !hints.get<boolean>("enabled"), hints.inspect("enabled")?.workspaceValue === undefined);
}
