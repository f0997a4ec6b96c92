/** @import { Column, OpenView, Trial } from "../types.js" */

import { answerBadge } from "../dosing/answer.js";
import { lapsedSlots } from "../dosing/reservations.js";
import { studyPath, trialPath } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { armTitle, counted, dateTime } from "../lib/format.js";
import { badge, muted, table } from "../lib/parts.js";
import { mayOnServer } from "../lib/permissions.js";
import { followTrials } from "../trial/listed.js";
import { stateBadge } from "../trial/state.js";

/** @type {Column<Trial>[]} */
const COLUMNS = [
  {
    title: "Code",
    cell: ({ code, arm }) => [
      el("a", { href: `#${trialPath(code)}`, "data-key": code }, code),
      arm && el("small", {}, ` ${armTitle(arm)}`),
    ],
  },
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

/**
 * A study stands where its newest arm would, with its arms under it, oldest first.
 * @param {Trial[]} trials
 */
function listing(trials) {
  /** @type {Map<string | Trial, Trial[]>} */
  const groups = new Map();
  for (const trial of trials) {
    const key = trial.study ?? trial;
    groups.set(key, [trial, ...(groups.get(key) ?? [])]);
  }
  const ordered = [...groups.values()].flat();
  const element = table("Trials", COLUMNS, ordered, ({ study }) => study !== null && "arm");
  const rows = element.querySelectorAll("tbody tr");
  for (const [study, arms] of groups) {
    if (typeof study !== "string") continue;
    const link = el("a", { href: `#${studyPath(study)}`, "data-key": `study ${study}` }, `Study ${study}`);
    const heading = el("th", { colspan: COLUMNS.length }, link, " ", muted(counted(arms.length, "arm")));
    rows[ordered.findIndex((trial) => trial.study === study)].before(el("tr", { class: "study" }, heading));
  }
  return element;
}

/** @type {OpenView} */
export async function trialList(_, signal) {
  const body = el("div", { class: "card trials" });
  await followTrials(
    "/trials",
    signal,
    (trials) => fill(body, trials.length > 0 ? listing(trials) : empty()),
    (standIn) => fill(body, standIn),
  )();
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
