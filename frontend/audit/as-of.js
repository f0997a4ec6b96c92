// A page of its own, so that nothing of the present trial stands beside the past one.
/** @import { Column, OpenView, Patient, Values } from "../types.js" */

import { decisionRecord } from "../decisions/panels.js";
import { designSummary } from "../design/summary.js";
import { kindNamed } from "../kinds/registry.js";
import { request, trialPath } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { numberField } from "../lib/fields.js";
import { form } from "../lib/form.js";
import { counted, utc } from "../lib/format.js";
import { loadModels } from "../lib/models.js";
import { badge, bullets, card, notice, table, unbroken } from "../lib/parts.js";
import { asOfAddress } from "./events.js";
import { replayButton } from "./replay.js";

/**
 * @param {string} code
 * @param {() => number} latest
 */
export function revisionForm(code, latest) {
  const revision = numberField({
    name: "revision",
    label: "Revision",
    hint: "Each change to the patients or the design makes a new, numbered revision of the record. Each event below links to its own.",
    required: true,
  });
  return form({
    content: revision.element,
    action: "Show the trial as of then",
    read(faults) {
      const number = revision.read(faults);
      if (number !== undefined && !(Number.isInteger(number) && number >= 1 && number <= latest())) {
        faults.push({ field: "revision", message: `must be a whole number from 1 to ${latest()}` });
      }
      return { number };
    },
    async save({ number }) {
      location.hash = asOfAddress(code, number);
    },
  });
}

/** @type {OpenView} */
export async function asOfPage({ code, revision }) {
  const [past] = await Promise.all([request("GET", trialPath(code, "revisions", revision)), loadModels()]);
  const design = designSummary({ code: `${code}-revision-${past.revision}`, design: past.design });
  const facts = [
    code,
    `from ${utc(past.since)}${past.until ? ` until ${utc(past.until)}` : ""}`,
    `${past.state} then`,
  ];
  const element = el(
    "div",
    { class: "stack past" },
    banner(past),
    el(
      "header",
      {},
      el("h1", {}, `${past.title}, as of revision ${past.revision}`),
      el("p", {}, facts.join(" · ")),
    ),
    past.standing_stop && notice("danger", el("b", {}, "The trial was stopped. "), past.standing_stop),
    recommendation(past),
    patients(past),
    el("h2", {}, "Decisions signed by then"),
    past.decisions.length > 0
      ? [el("p", {}, "The marks on each say how it stands today."), past.decisions.map(decisionRecord)]
      : el("p", { class: "card muted" }, "None."),
    el("h2", {}, past.amendment ? `Design then, after amendment ${past.amendment}` : "Design then"),
    design,
  );
  return { title: `${code} · As of revision ${past.revision}`, element };
}

/** @param {Values} past */
function banner({ code, revision, latest_revision: latest }) {
  /** @type {(label: string, href: string) => HTMLElement} */
  const link = (label, href) => el("a", { class: "button", href }, label);
  return el(
    "div",
    { class: "past-banner", role: "note" },
    el(
      "b",
      {},
      `Historical view: revision ${revision} of ${latest} of the record. Do not dose from this page.`,
    ),
    el(
      "nav",
      { class: "pager", "aria-label": "Revisions" },
      revision > 1 && link("Earlier", asOfAddress(code, revision - 1)),
      revision < latest && link("Later", asOfAddress(code, revision + 1)),
      link("Audit trail", `#${trialPath(code, "audit")}`),
      link("Back to the present", `#${trialPath(code)}`),
    ),
  );
}

/** @param {Values} past */
function recommendation({ code, kind, design, until, recommendation: result }) {
  const title = "Recommendation then";
  if (result.status === "pending") return card(title, el("p", {}, "Its fit has not finished."));
  if (result.status === "superseded") {
    return card(title, el("p", {}, "There was none: newer data came before this revision was fitted."));
  }
  const late = until && Date.parse(result.finished_at) > Date.parse(until);
  return [
    card(
      title,
      el("p", { class: "then" }, `It read: “${result.headline}”`),
      late && el("p", {}, badge("caution", "Never current"), " Newer data came before this fit finished."),
      result.provisional && el("p", {}, badge("caution", "Provisional"), " An outcome was pending."),
      bullets(result.reasons),
      result.warnings.length > 0 &&
        notice("caution", el("b", {}, counted(result.warnings.length, "warning")), bullets(result.warnings)),
      el(
        "p",
        { class: "hint" },
        `Recommendation ${result.id}, finished ${utc(result.finished_at)} `,
        replayButton(code, result.id),
      ),
    ),
    result.status === "ready" &&
      el("div", { class: "estimates-then" }, kindNamed(kind).estimates(design, result)),
  ];
}

/** @param {Values} past */
function patients({ kind, design, patients: rows, recommendation: result }) {
  /** @type {Column<Patient>[]} */
  const columns = [
    {
      title: "Subject",
      cell: ({ subject, withdrawn, flags }) => [
        unbroken(subject),
        withdrawn !== null && el("small", {}, ` Entered in error: ${withdrawn}`),
        flags.length > 0 && el("small", {}, ` ${flags.join(" ")}`),
      ],
    },
    { title: "Order", numeric: true, cell: (patient) => patient.position },
    ...kindNamed(kind).patientColumns(design, { patients: rows, result }),
    { title: "Last changed", cell: (patient) => utc(patient.updated_at) },
  ];
  return card(
    "Patients then",
    rows.length > 0
      ? table("Patients then", columns, rows, (patient) => patient.withdrawn !== null && "withdrawn")
      : el("p", { class: "muted" }, "No patient had been entered."),
  );
}
