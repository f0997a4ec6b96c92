import { listAll, trialPath } from "../lib/api.js";
import { loading } from "../lib/loading.js";
import { smallButton } from "../lib/parts.js";
import { openReview } from "./dialog.js";
import { eventList } from "./events.js";

/**
 * Stands beside a patient's values, and tells at a glance whether they were ever changed.
 * @param {string} code
 * @param {import("../types.js").Patient} patient
 */
export function historyButton(code, { subject, version }) {
  const path = `${trialPath(code, "audit", "events")}?${new URLSearchParams({ subject })}`;
  const history = async () => eventList(await listAll(path));
  const open = () => openReview(`History of ${subject}`, loading("Loading the history…", history));
  return smallButton(version > 1 ? `History (${version})` : "History", open, `History of ${subject}`);
}
