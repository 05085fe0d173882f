/** Finding `cmvalid-lsp`. */

import { accessSync, constants, statSync } from "node:fs";
import { homedir } from "node:os";
import * as path from "node:path";
import { workspace } from "vscode";

const ON_WINDOWS = process.platform === "win32";
const FILE_NAME = ON_WINDOWS ? "cmvalid-lsp.exe" : "cmvalid-lsp";
const ENVIRONMENTS = [".venv", "venv"];

/**
 * The program that the setting names. Without a setting, the one in a virtual environment of the
 * workspace or else on the PATH. An untrusted workspace is never searched.
 */
export function findProgram(setting: string): string | undefined {
  const folders = workspace.isTrusted
    ? (workspace.workspaceFolders ?? []).map((folder) => folder.uri.fsPath)
    : [];
  return candidates(setting, folders).find(isProgram);
}

function candidates(setting: string, folders: string[]): string[] {
  const named = setting.replace(/^~(?=[\\/])/, () => homedir());
  if (path.isAbsolute(named)) {
    return [named];
  }
  if (named) {
    const isBare = named === path.basename(named);
    return isBare ? onPath(named) : folders.map((folder) => path.join(folder, named));
  }
  const scripts = ON_WINDOWS ? "Scripts" : "bin";
  const inEnvironments = folders.flatMap((folder) =>
    ENVIRONMENTS.map((environment) => path.join(folder, environment, scripts, FILE_NAME)),
  );
  return [...inEnvironments, ...onPath(FILE_NAME)];
}

/** A relative entry of the PATH could lead into the workspace, so it is passed over. */
function onPath(name: string): string[] {
  const folders = (process.env.PATH ?? "").split(path.delimiter);
  return folders.filter((each) => path.isAbsolute(each)).map((each) => path.join(each, name));
}

function isProgram(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}
