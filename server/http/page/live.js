/** A check that follows the user's typing, and never leaves an old verdict standing. */

/** @import { Tone } from "./dom.js" */

const MILLISECONDS_AFTER_TYPING = 200;

/**
 * Gives the function to call whenever the input has changed.
 *
 * @param {HTMLElement} status shows what `check` concludes, or why it could not
 * @param {HTMLElement[]} results are dimmed while they are out of date
 * @param {(signal: AbortSignal) => Promise<[Tone, string]>} check fills in the results
 * @param {() => void} clear empties them
 */
export function live(status, results, check, clear) {
  let current = new AbortController();

  /** @param {Tone} tone @param {string} text @param {boolean} busy */
  function show(tone, text, busy) {
    status.className = `status ${tone}`;
    status.textContent = text;
    for (const each of results) each.ariaBusy = String(busy);
  }

  /** @param {AbortSignal} signal */
  async function run(signal) {
    try {
      signal.throwIfAborted();
      const [tone, text] = await check(signal);
      if (!signal.aborted) show(tone, text, false);
    } catch (fault) {
      if (signal.aborted) return;
      clear();
      show("doubt", `Not checked: ${fault instanceof Error ? fault.message : fault}.`, false);
    }
  }

  return () => {
    current.abort();
    current = new AbortController();
    show("plain", "Checking…", true);
    setTimeout(run, MILLISECONDS_AFTER_TYPING, current.signal);
  };
}
