/** @import { Column, OpenView, Trial } from "../types.js" */

import { answerBadge } from "../dosing/answer.js";
import { lapsedSlots } from "../dosing/reservations.js";
import { listAll, trialPath } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { counted, dateTime, messageOf } from "../lib/format.js";
import { badge, muted, notice, table, waiting } from "../lib/parts.js";
import { mayOnServer } from "../lib/permissions.js";
import { PATIENCE_MS } from "../trial/live.js";
import { stateBadge } from "../trial/state.js";

const REFRESH_MS = 4000;

/** @type {Column<Trial>[]} */
const COLUMNS = [
  { title: "Code", cell: ({ code }) => el("a", { href: `#${trialPath(code)}`, "data-key": code }, code) },
  { title: "Next patient", cell: answer },
  { title: "Title", cell: (trial) => trial.title },
  { title: "Model", cell: (trial) => trial.model_label },
  { title: "State", cell: stateBadge },
  { title: "Patients", numeric: true, spare: true, cell: (trial) => trial.patients },
  {
    title: "Last change",
    spare: true,
    cell: (trial) => muted(dateTime(trial.updated_at)),
  },
];

/** @param {Trial} trial */
function answer(trial) {
  const lapsed = lapsedSlots(trial).length;
  return el(
    "div",
    { class: "badges" },
    answerBadge(trial.dosing),
    lapsed > 0 && badge("danger", counted(lapsed, "lapsed reservation")),
  );
}

/** @type {OpenView} */
export async function trialList(_, signal) {
  const body = el("div", { class: "card trials" });
  let shown = "";
  let round = 0;

  /** @param {number} mine */
  async function refresh(mine) {
    const current = () => mine === round && !signal.aborted;
    if (!current()) return;
    try {
      /** @type {Trial[]} */
      const trials = await listAll("/trials", { patience: PATIENCE_MS });
      if (!current()) return;
      if (JSON.stringify(trials) !== shown)
        fill(body, trials.length > 0 ? table("Trials", COLUMNS, trials) : empty());
      shown = JSON.stringify(trials);
    } catch (error) {
      if (!current()) return;
      shown = "";
      fill(body, notice("danger", `${messageOf(error)} Trying again…`));
    }
    setTimeout(refresh, REFRESH_MS, mine);
  }

  // Timers stand still in a hidden tab or on a sleeping phone, so the doses shown may be old.
  function wake() {
    if (document.hidden) return;
    shown = "";
    fill(body, waiting("Checking for the latest data…"));
    refresh(++round);
  }

  document.addEventListener("visibilitychange", wake, { signal });
  await refresh(round);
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
