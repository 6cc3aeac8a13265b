import { execFile } from "node:child_process";
import * as fs from "node:fs";
import { promisify } from "node:util";
import * as vscode from "vscode";
import { DidChangeConfigurationNotification, LanguageClient, type LanguageClientOptions, State } from "vscode-languageclient/node";

/** A language server's process, which starts once it is wanted and follows the settings. */
export class Server {
  private client: LanguageClient | undefined;
  /** Restarts take turns, as two clients cannot register the same commands. */
  private started = Promise.resolve();
  private hasBeenWanted = false;
  private readonly log: vscode.LogOutputChannel;

  constructor(
    private readonly context: vscode.ExtensionContext,
    private readonly title: string,
    private readonly isWanted: () => boolean,
    private readonly options: LanguageClientOptions,
  ) {
    this.log = vscode.window.createOutputChannel(title, { log: true });
    const follow = (change: vscode.ConfigurationChangeEvent): void => {
      if (["stacklens.server.path", "stacklens.rust.enabled"].some((key) => change.affectsConfiguration(key))) {
        void this.restart();
      } else {
        this.sendSettings();
      }
    };
    const wake = (): void => {
      if (!this.hasBeenWanted && isWanted()) {
        void this.restart();
      }
    };
    context.subscriptions.push(
      this.log,
      vscode.workspace.onDidChangeConfiguration(follow),
      vscode.workspace.onDidOpenTextDocument(wake),
    );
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
      throw new Error(this.hasBeenWanted ? this.missing() : `${this.title} is turned off in the settings.`);
    }
    return this.client;
  }

  restart(): Promise<void> {
    const isWanted = (this.hasBeenWanted = this.isWanted());
    this.started = this.started.then(() => this.stop()).then(() => (isWanted ? this.start() : undefined));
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
    const client = new LanguageClient("stacklens", this.title, { command: this.path, args: ["lsp"] }, options);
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
