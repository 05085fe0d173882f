/** Running the language server, from the moment when a file needs it. */

import * as path from "node:path";
import { commands, type SecretStorage, type TextDocument, window, workspace } from "vscode";
import { DidChangeConfigurationNotification, LanguageClient } from "vscode-languageclient/node";

import { findProgram } from "./program";
import { SECTION, serverSettings, textSetting } from "./settings";

const LANGUAGES = ["xml", "dtd", "sgml"];
const SCHEMES = ["file", "untitled"];

/** VS Code takes every `.mod` file for XML, unless Go's extension is installed. */
function isOurs(document: TextDocument): boolean {
  return (
    LANGUAGES.includes(document.languageId) &&
    SCHEMES.includes(document.uri.scheme) &&
    path.basename(document.fileName) !== "go.mod"
  );
}

/** Its methods take effect one after another, in the order of the calls. */
export class Launcher {
  private readonly output = window.createOutputChannel("cmvalid", { log: true });
  private client: LanguageClient | undefined;
  private hasTried = false;
  private program: string | undefined;
  private settings: Record<string, unknown> = {};
  private queue = Promise.resolve();

  constructor(private readonly secrets: SecretStorage) {}

  /** Starts the server when the first file of ours is open. */
  startIfNeeded(): Promise<void> {
    return this.inTurn(() => this.start());
  }

  restart(): Promise<void> {
    return this.inTurn(async () => {
      await this.end();
      await this.start();
    });
  }

  /** Passes on the settings, or restarts the server if they lead to another program. */
  update(): Promise<void> {
    return this.inTurn(async () => {
      if (findProgram(textSetting("program")) === this.program) {
        await this.sendSettings();
      } else {
        await this.end();
        await this.start();
      }
    });
  }

  stop(): Promise<void> {
    return this.inTurn(() => this.end());
  }

  private inTurn(work: () => Promise<void>): Promise<void> {
    this.queue = this.queue.then(work).catch((fault: unknown) => {
      this.output.error(String(fault));
    });
    return this.queue;
  }

  private async start(): Promise<void> {
    if (this.hasTried || !workspace.textDocuments.some(isOurs)) {
      return;
    }
    this.hasTried = true;
    const setting = textSetting("program");
    this.program = findProgram(setting);
    if (this.program === undefined) {
      void this.explainAbsence(setting);
      return;
    }
    // Its folder, and not the workspace, so that an untrusted one has no say in what it loads.
    const options = { cwd: path.dirname(this.program) };
    this.settings = await serverSettings(this.secrets);
    this.client = new LanguageClient(
      SECTION,
      { command: this.program, options },
      {
        documentSelector: LANGUAGES.flatMap((language) =>
          SCHEMES.map((scheme) => ({ language, scheme })),
        ),
        initializationOptions: () => this.settings,
        outputChannel: this.output,
      },
    );
    await this.client.start();
  }

  private async sendSettings(): Promise<void> {
    this.settings = await serverSettings(this.secrets);
    await this.client?.sendNotification(DidChangeConfigurationNotification.type, {
      settings: { [SECTION]: this.settings },
    });
  }

  private async end(): Promise<void> {
    const client = this.client;
    this.client = undefined;
    this.hasTried = false;
    if (client?.isRunning()) {
      await client.dispose();
    }
  }

  private async explainAbsence(setting: string): Promise<void> {
    const message = setting
      ? "The setting cmvalid.program names no program that can be run. Correct it, or clear it."
      : 'cmvalid-lsp was not found. In a clone of cmvalid, run: pip install ".[lsp]". ' +
        "If it is installed, name it in the setting cmvalid.program" +
        (workspace.isTrusted ? "." : ", or trust this workspace to use its virtual environment.");
    const choice = await window.showErrorMessage(message, "Try Again", "Open Settings");
    if (choice === "Try Again") {
      await this.restart();
    } else if (choice === "Open Settings") {
      await commands.executeCommand("workbench.action.openSettings", "cmvalid.program");
    }
  }
}
