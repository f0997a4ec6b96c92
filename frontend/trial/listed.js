/** @import { Child, Trial } from "../types.js" */
import { listAll } from "../lib/api.js";
import { messageOf } from "../lib/format.js";
import { notice, waiting } from "../lib/parts.js";
import { PATIENCE_MS, TRUSTED_MS } from "./live.js";

const REFRESH_MS = 4000;
const WHILE_FITTING_MS = 1000;

/**
 * A list of trials, kept up with the server. It is shown only while it is known to be current.
 * @param {string} path
 * @param {AbortSignal} signal
 * @param {(trials: Trial[]) => void} show
 * @param {(standIn: Child) => void} withhold
 * @returns {() => Promise<void>} starts it, or drops what is shown and starts again
 */
export function followTrials(path, signal, show, withhold) {
  let shown = "";
  let round = 0;
  let expiry = 0;

  /** @param {Child} [standIn] */
  function drop(standIn = waiting("Checking for the latest data…")) {
    clearTimeout(expiry);
    shown = "";
    withhold(standIn);
  }

  /** @param {number} mine */
  async function refresh(mine) {
    const current = () => mine === round && !signal.aborted;
    if (!current()) return;
    let fitting = false;
    try {
      /** @type {Trial[]} */
      const trials = await listAll(path, { patience: PATIENCE_MS });
      if (!current()) return;
      if (JSON.stringify(trials) !== shown) show(trials);
      shown = JSON.stringify(trials);
      fitting = trials.some(({ dosing }) => dosing.fitting);
      // A busy server, or a sign-in, can hold the next answer back for long.
      clearTimeout(expiry);
      expiry = setTimeout(() => current() && drop(), TRUSTED_MS);
    } catch (error) {
      if (!current()) return;
      drop(notice("danger", `${messageOf(error)} Trying again…`));
    }
    setTimeout(refresh, fitting ? WHILE_FITTING_MS : REFRESH_MS, mine);
  }

  function recheck() {
    drop();
    round += 1;
    return refresh(round);
  }

  // Timers stand still in a hidden tab or on a sleeping phone, so the doses shown may be old.
  document.addEventListener("visibilitychange", () => document.hidden || recheck(), { signal });
  return recheck;
}
