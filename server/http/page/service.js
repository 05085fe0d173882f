/** Calls to the server that sent this page, and the token that it may want. */

import { byId } from "./dom.js";

const TRIES_WHEN_BUSY = 5;

let token = "";

/** A call that failed. `code` is that of the Connect protocol, such as "not_found". */
export class CallFailed extends Error {
  /** @param {string} code @param {string} message */
  constructor(code, message) {
    super(message);
    this.code = code;
  }
}

/**
 * @param {string} method
 * @param {object} request
 * @param {AbortSignal} signal
 * @returns {Promise<any>} the method's response message
 */
export async function call(method, request, signal) {
  for (let tries = 1; ; tries += 1) {
    const response = await post(method, request, signal);
    const reply = await response.json().catch(() => null);
    signal.throwIfAborted();
    if (response.ok && reply) return reply;
    if (response.status === 401) {
      askForToken();
      throw new CallFailed("unauthenticated", "the server needs a token");
    }
    const pause = Number(response.headers.get("retry-after"));
    if (!pause || tries === TRIES_WHEN_BUSY) {
      const message = reply?.message ?? `the server answered with status ${response.status}`;
      throw new CallFailed(reply?.code ?? "unknown", message);
    }
    await new Promise((resume) => setTimeout(resume, 1000 * pause));
  }
}

/** @param {string} method @param {object} request @param {AbortSignal} signal */
async function post(method, request, signal) {
  const headers = new Headers({ "content-type": "application/json" });
  if (token) headers.set("authorization", `Bearer ${token}`);
  const options = { method: "POST", headers, body: JSON.stringify(request), signal };
  try {
    return await fetch(`cmvalid.v1.ContentModelService/${method}`, options);
  } catch {
    throw new CallFailed("unavailable", "the server cannot be reached");
  }
}

function askForToken() {
  const form = byId("token-form", HTMLFormElement);
  if (!form.hidden) return;
  byId("token-prompt", HTMLElement).textContent = token
    ? "The server did not accept that token."
    : "This server needs a token.";
  form.hidden = false;
  byId("token", HTMLInputElement).focus();
}

/** The token is kept only while the page is open. @param {() => void} callAgain */
export function onToken(callAgain) {
  const form = byId("token-form", HTMLFormElement);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    token = byId("token", HTMLInputElement).value.trim();
    form.reset();
    form.hidden = true;
    callAgain();
  });
}

export function dialect() {
  return byId("dialect", HTMLSelectElement).value;
}
