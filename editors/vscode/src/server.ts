import { execFile } from "node:child_process";
import * as fs from "node:fs";
import { promisify } from "node:util";
import * as vscode from "vscode";
import { DidChangeConfigurationNotification, LanguageClient, type LanguageClientOptions, State } from "vscode-languageclient/node";

/** The language server's process, which follows the setting for its path. */
export class Server {
  private client: LanguageClient | undefined;
  /** Restarts take turns, as two clients cannot register the same commands. */
  private started = Promise.resolve();
  private readonly log = vscode.window.createOutputChannel("Stacklens", { log: true });

  constructor(
    private readonly context: vscode.ExtensionContext,
    private readonly options: LanguageClientOptions,
  ) {
    const follow = (change: vscode.ConfigurationChangeEvent): void => {
      if (change.affectsConfiguration("stacklens.server.path")) {
        void this.restart();
      } else {
        this.sendSettings();
      }
    };
    context.subscriptions.push(this.log, vscode.workspace.onDidChangeConfiguration(follow));
  }

  /** The setting, else the binary in the extension, else the one on the PATH. */
  get path(): string {
    const name = process.platform === "win32" ? "stacklens.exe" : "stacklens";
    const configured = vscode.workspace.getConfiguration("stacklens").get<string>("server.path", "");
    const bundled = this.context.asAbsolutePath(`dist/bin/${name}`);
    return configured || (fs.existsSync(bundled) ? bundled : name);
  }

  async running(): Promise<LanguageClient> {
    await this.started;
    if (!this.client?.isRunning()) {
      throw new Error(this.missing());
    }
    return this.client;
  }

  restart(): Promise<void> {
    this.started = this.started.then(() => this.stop()).then(() => this.start());
    return this.started;
  }

  async stop(): Promise<void> {
    const client = this.client;
    this.client = undefined;
    // A server that does not answer is killed, which is all that stopping needs.
    await client?.dispose().catch(() => undefined);
  }

  private async start(): Promise<void> {
    const options = { ...this.options, outputChannel: this.log };
    const client = new LanguageClient("stacklens", "Stacklens", { command: this.path, args: ["lsp"] }, options);
    client.onDidChangeState(() => {
      this.sendSettings();
    });
    try {
      // The client's own messages for a missing file name neither the file nor the remedy.
      await promisify(execFile)(this.path, ["--version"]);
      this.client = client;
      await client.start();
    } catch {
      void vscode.window.showErrorMessage(this.missing());
    }
  }

  private sendSettings(): void {
    const settings = { stacklens: vscode.workspace.getConfiguration().get<object>("stacklens") };
    if (this.client?.state === State.Running) {
      void this.client.sendNotification(DidChangeConfigurationNotification.type, { settings });
    }
  }

  private missing(): string {
    return `Stacklens could not start its server, ${this.path}. Run editors/install.sh vscode, or set stacklens.server.path.`;
  }
}
