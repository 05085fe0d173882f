/** The settings that go to the language server, and the token among them. */

import { type SecretStorage, window, workspace } from "vscode";

export const SECTION = "cmvalid";

const FOR_THE_LANGUAGE_SERVER = [
  "catalogs",
  "path",
  "xinclude",
  "dialect",
  "server",
  "tls",
  "tlsCa",
  "tlsCert",
  "tlsKey",
  "tlsServerName",
];

/** In an untrusted workspace, VS Code gives only the user's value of a restricted setting. */
export function textSetting(name: "program" | "server"): string {
  const value = workspace.getConfiguration(SECTION).get(name);
  return typeof value === "string" ? value.trim() : "";
}

/** Each address has its own token, so that a workspace cannot have one sent elsewhere. */
function tokenKey(server: string): string {
  return `token for ${server}`;
}

export async function serverSettings(secrets: SecretStorage): Promise<Record<string, unknown>> {
  const configuration = workspace.getConfiguration(SECTION);
  const given = FOR_THE_LANGUAGE_SERVER.map((name) => [name, configuration.get(name)] as const);
  const server = textSetting("server");
  const token = server ? await secrets.get(tokenKey(server)) : undefined;
  return { ...Object.fromEntries(given), server, token: token ?? null };
}

export async function askForToken(secrets: SecretStorage): Promise<void> {
  const server = textSetting("server");
  if (!server) {
    void window.showErrorMessage("A token belongs to a server. Set cmvalid.server first.");
    return;
  }
  const token = await window.showInputBox({
    title: `The token for ${server}`,
    prompt: "Leave it empty to forget the token.",
    password: true,
    ignoreFocusOut: true,
  });
  if (token !== undefined) {
    await (token ? secrets.store(tokenKey(server), token) : secrets.delete(tokenKey(server)));
  }
}
