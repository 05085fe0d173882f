/** The entry points that VS Code calls. */

import { commands, type ExtensionContext, workspace } from "vscode";

import { Launcher } from "./launcher";
import { askForToken, SECTION } from "./settings";

let launcher: Launcher | undefined;

export async function activate(context: ExtensionContext): Promise<void> {
  const own = (launcher = new Launcher(context.secrets));
  context.subscriptions.push(
    commands.registerCommand("cmvalid.restart", () => own.restart()),
    commands.registerCommand("cmvalid.setToken", () => askForToken(context.secrets)),
    context.secrets.onDidChange(() => own.update()),
    workspace.onDidOpenTextDocument(() => own.startIfNeeded()),
    workspace.onDidGrantWorkspaceTrust(() => own.update()),
    workspace.onDidChangeWorkspaceFolders(() => own.update()),
    workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration(SECTION)) {
        await own.update();
      }
    }),
  );
  await own.startIfNeeded();
}

export async function deactivate(): Promise<void> {
  await launcher?.stop();
}
