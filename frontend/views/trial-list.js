/** @import { Column, OpenView, Trial } from "../types.js" */
import { listAll, trialPath } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { dateTime, messageOf } from "../lib/format.js";
import { notice, table } from "../lib/parts.js";
import { mayOnServer } from "../lib/permissions.js";
import { stateBadge } from "../trial/state.js";
import { statusBadge } from "../trial/status.js";

const REFRESH_MS = 4000;

/** @type {Column<Trial>[]} */
const COLUMNS = [
  { title: "Code", cell: ({ code }) => el("a", { href: `#${trialPath(code)}`, "data-key": code }, code) },
  { title: "Title", cell: (trial) => trial.title },
  { title: "Model", cell: (trial) => trial.model_label },
  { title: "State", cell: stateBadge },
  { title: "Patients", numeric: true, cell: (trial) => trial.patients },
  { title: "Recommendation", cell: (trial) => statusBadge(trial) },
  { title: "Last change", cell: (trial) => el("span", { class: "muted" }, dateTime(trial.updated_at)) },
];

/** @type {OpenView} */
export async function trialList(_, signal) {
  const body = el("div", { class: "card" });
  let shown = "";

  async function refresh() {
    if (signal.aborted) return;
    try {
      /** @type {Trial[]} */
      const trials = await listAll("/trials");
      if (JSON.stringify(trials) !== shown)
        fill(body, trials.length > 0 ? table("Trials", COLUMNS, trials) : empty());
      shown = JSON.stringify(trials);
    } catch (error) {
      shown = "";
      fill(body, notice("danger", `${messageOf(error)} Trying again…`));
    }
    setTimeout(refresh, REFRESH_MS);
  }

  await refresh();
  const create = mayOnServer("create") && el("a", { class: "button primary", href: "#/new" }, "New trial");
  return {
    title: "Trials",
    element: el(
      "div",
      { class: "stack" },
      el("header", { class: "page-head" }, el("h1", {}, "Trials"), create),
      body,
    ),
  };
}

function empty() {
  const advice = mayOnServer("create")
    ? "Start with “New trial”: choose a model, give the doses and the target, then enter patients as they are treated."
    : "Trials appear here once you have a role in them. An admin can give you one.";
  return el("div", { class: "empty" }, el("h2", {}, "No trials yet"), el("p", {}, advice));
}
