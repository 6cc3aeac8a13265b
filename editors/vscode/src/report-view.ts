import * as vscode from "vscode";

const URI = vscode.Uri.parse("stacklens-report:Stacklens report");

/** One read-only document beside the script, which shows the latest report as plain text. */
export class ReportView implements vscode.TextDocumentContentProvider, vscode.Disposable {
  private text = "";
  private readonly changed = new vscode.EventEmitter<vscode.Uri>();
  // Read at registration, so it must come first.
  readonly onDidChange = this.changed.event;
  private readonly registration = vscode.workspace.registerTextDocumentContentProvider(URI.scheme, this);

  provideTextDocumentContent(): string {
    return this.text;
  }

  async show(text: string): Promise<void> {
    this.text = text;
    this.changed.fire(URI);
    const showing = vscode.window.visibleTextEditors.find((editor) => editor.document.uri.scheme === URI.scheme);
    const viewColumn = showing?.viewColumn ?? vscode.ViewColumn.Beside;
    await vscode.window.showTextDocument(URI, { viewColumn, preserveFocus: true, preview: false, selection: new vscode.Range(0, 0, 0, 0) });
  }

  dispose(): void {
    this.registration.dispose();
    this.changed.dispose();
  }
}
