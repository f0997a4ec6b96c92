/** @import { Child } from "../types.js" */
/** @import { LiveTrial } from "./live.js" */
import { hasStatus } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { tryAgain } from "../lib/loading.js";
import { waiting } from "../lib/parts.js";
import { noResult } from "./status.js";

/**
 * Content that depends on the present result. It is cleared when that changes, and fetched only while visible.
 * @param {LiveTrial} live
 * @param {string} loadingText
 * @param {() => Promise<{ revision: number, content: Child }>} load
 */
export function derived(live, loadingText, load) {
  const element = el("div");
  let edition = 0;
  let due = false;

  async function fetchIfSeen() {
    if (!due || element.clientWidth === 0) return;
    due = false;
    const wanted = edition;
    try {
      const { revision, content } = await load();
      if (wanted !== edition) return;
      if (revision === live.result?.revision) fill(element, content);
      else live.recheck();
    } catch (error) {
      if (wanted !== edition) return;
      if (hasStatus(error, 409)) live.recheck();
      else fill(element, tryAgain(error, reload));
    }
  }

  function reload() {
    edition += 1;
    due = live.result !== null;
    fill(element, due ? waiting(loadingText) : noResult(live));
    fetchIfSeen();
  }

  new ResizeObserver(fetchIfSeen).observe(element);
  live.watch(reload);
  return { element, reload };
}
