// What an import would do.
/** @import { Child, Column, Patient } from "../types.js" */
/** @import { LiveTrial } from "../trial/live.js" */
/** @import { ChangedPatient, FileProblem, Preview } from "./types.js" */
import { changesTable } from "../audit/changes.js";
import { el, fill } from "../lib/dom.js";
import { counted, messageOf } from "../lib/format.js";
import { badge, bullets, card, notice, table, unbroken } from "../lib/parts.js";
import { loadPlotly, plot } from "../lib/plot.js";

const AT_ONCE = 50;

/** @param {Preview} preview */
export function summary({ format, counts, warnings, notes }) {
  return [
    el("p", { class: "muted" }, `Read as ${format}. Nothing is stored until you apply it.`),
    el(
      "p",
      { class: "counts" },
      badge(counts.new > 0 ? "estimate" : "plain", `${counts.new} new`),
      badge(counts.changed > 0 ? "caution" : "plain", `${counts.changed} changed`),
      badge("plain", `${counts.unchanged} unchanged`),
      badge(counts.problems > 0 ? "danger" : "plain", counted(counts.problems, "problem")),
    ),
    warnings.length > 0 && notice("caution", bullets(warnings)),
    bullets(notes),
  ];
}

/**
 * Long lists start short, so that a large file does not freeze the page.
 * @template Item
 * @param {Item[]} items
 * @param {(items: Item[]) => Child} show
 */
function firstOf(items, show) {
  const element = el("div", { class: "stack" });
  /** @param {number} count */
  function reveal(count) {
    const more = el("button", { click: () => reveal(4 * count) }, "Show more");
    const rest =
      count < items.length && el("div", { class: "actions" }, more, `${count} of ${items.length} shown`);
    fill(element, show(items.slice(0, count)), rest);
  }
  reveal(AT_ONCE);
  return element;
}

/** @param {Preview} preview */
export function problemsCard({ problems: all, counts }) {
  const problems = all.filter(({ question }) => !question); // Those have a card of their own.
  /** @type {Column<FileProblem>[]} */
  const columns = [
    { title: "Row", cell: ({ row }) => row ?? "—" },
    { title: "Column", cell: ({ column }) => column ?? "—" },
    { title: "Subject", cell: ({ subject }) => unbroken(subject ?? "—") },
    { title: "Cause", cell: ({ cause }) => cause },
  ];
  return (
    problems.length > 0 &&
    card(
      counts.problems > all.length ? `The first ${problems.length} problems` : "Problems",
      firstOf(problems, (shown) => table("Problems", columns, shown)),
    )
  );
}

/**
 * @param {LiveTrial} live
 * @param {Preview} preview
 */
export function changeCards(live, preview) {
  const patients = preview.new.map(
    ({ values, ...place }) => /** @type {Patient} */ ({ ...values, ...place }),
  );
  /** @type {Column<Patient>[]} */
  const newColumns = [
    { title: "Subject", cell: (patient) => unbroken(patient.subject) },
    { title: "Order", numeric: true, cell: (patient) => patient.position },
    ...live.kind.patientColumns(live.trial.design, { patients }),
  ];
  /** @type {Column<ChangedPatient>[]} */
  const changedColumns = [
    { title: "Subject", cell: (patient) => unbroken(patient.subject) },
    {
      title: "Change",
      cell: ({ corrected, withdrawn }) => [
        corrected.length > 0 ? badge("caution", "Overwrites") : badge("estimate", "Adds"),
        withdrawn !== null && [" ", badge("plain", "Entered in error")],
      ],
    },
    { title: "Values", cell: ({ changes }) => changesTable(changes) },
  ];
  /** @param {ChangedPatient} patient */
  const weight = ({ corrected, withdrawn }) => Number(corrected.length > 0 || withdrawn !== null);
  const changed = preview.changed.toSorted((one, other) => weight(other) - weight(one));
  return [
    changed.length > 0 &&
      card(
        "Changed",
        firstOf(changed, (shown) =>
          el("div", { class: "changed" }, table("Changed patients", changedColumns, shown)),
        ),
      ),
    patients.length > 0 &&
      card(
        "New",
        firstOf(patients, (shown) => table("New patients", newColumns, shown)),
      ),
    preview.unchanged.length > 0 &&
      card(
        "Unchanged",
        firstOf(preview.unchanged, (shown) => el("p", {}, shown.join(", "))),
      ),
  ];
}

/** @param {Preview} preview */
export function profilesCard({ figure }) {
  if (!figure) return null;
  const place = el("div");
  loadPlotly().then(
    () => fill(place, plot(figure, "Concentrations as read")),
    (error) => fill(place, notice("danger", messageOf(error))),
  );
  return card(
    "Concentrations as read",
    place,
    el("p", { class: "hint" }, "Check that time 0 is the dose. At most 200 patients are drawn."),
  );
}
