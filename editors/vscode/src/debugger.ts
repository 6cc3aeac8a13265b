import * as vscode from "vscode";

const TYPE = "stacklens";

/** Registers the debug adapter, and makes F5 work without a launch.json. */
export function registerDebugger(serverPath: () => string, languages: string[]): vscode.Disposable {
  return vscode.Disposable.from(
    vscode.debug.registerDebugAdapterDescriptorFactory(TYPE, {
      createDebugAdapterDescriptor: ({ workspaceFolder }) =>
        new vscode.DebugAdapterExecutable(serverPath(), ["dap"], workspaceFolder && { cwd: workspaceFolder.uri.fsPath }),
    }),
    vscode.debug.registerDebugAdapterTrackerFactory(TYPE, { createDebugAdapterTracker: unfoldFirstStack }),
    vscode.debug.registerDebugConfigurationProvider(TYPE, {
      resolveDebugConfiguration: async (_, given) => {
        const document = vscode.window.activeTextEditor?.document;
        if ("program" in given || !document) {
          return given;
        }
        const configuration = await configure(document, languages);
        return configuration && { ...given, ...configuration };
      },
    }),
  );
}

export async function debugScript(uri: string, languages: string[]): Promise<void> {
  const document = await vscode.workspace.openTextDocument(vscode.Uri.parse(uri));
  const configuration = await configure(document, languages);
  if (configuration) {
    await vscode.debug.startDebugging(vscode.workspace.getWorkspaceFolder(document.uri), configuration);
  }
}

/** A script without a breakpoint stops at its start, as it would otherwise be over at once. */
async function configure(document: vscode.TextDocument, languages: string[]): Promise<vscode.DebugConfiguration | undefined> {
  if (document.uri.scheme !== "file" || (document.isDirty && !(await document.save()))) {
    void vscode.window.showErrorMessage("Stacklens debugs a script from its file: save it first.");
    return undefined;
  }
  const isHere = (breakpoint: vscode.Breakpoint): boolean =>
    breakpoint.enabled && breakpoint instanceof vscode.SourceBreakpoint && breakpoint.location.uri.fsPath === document.uri.fsPath;
  return {
    type: TYPE,
    request: "launch",
    name: "Debug the script",
    program: document.uri.fsPath,
    lang: languages.find((id) => id === document.languageId),
    stopOnEntry: !vscode.debug.breakpoints.some(isHere),
  };
}

/** A script stops before VS Code has drawn its view of variables, which then leaves the stack folded. */
function unfoldFirstStack(): vscode.DebugAdapterTracker {
  let isFirst = vscode.workspace.getConfiguration("debug").get("openDebug") !== "neverOpen";
  const unfold = async (): Promise<void> => {
    await vscode.commands.executeCommand("workbench.debug.action.focusVariablesView");
    for (const command of ["list.focusFirst", "list.expand", "workbench.action.focusActiveEditorGroup"]) {
      await vscode.commands.executeCommand(command);
    }
  };
  return {
    onDidSendMessage: (message: { command?: string }) => {
      if (isFirst && message.command === "scopes") {
        isFirst = false;
        void unfold();
      }
    },
  };
}
