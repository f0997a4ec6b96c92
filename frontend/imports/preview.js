// What an import would do.
/** @import { Child, Column, Patient, Trial } from "../types.js" */
/** @import { ChangedPatient, FileProblem, Outcome, Preview, Review } from "./types.js" */
import { changesTable } from "../audit/changes.js";
import { kindNamed } from "../kinds/registry.js";
import { el, fill, newId } from "../lib/dom.js";
import { armTitle, counted, messageOf, words } from "../lib/format.js";
import { badge, bullets, card, notice, table, unbroken } from "../lib/parts.js";
import { loadPlotly, plot } from "../lib/plot.js";

const AT_ONCE = 50;
const MOST_NOTES_UNFOLDED = 5;
/** In the order in which they are listed. */
const OUTCOME_TONES = /** @type {const} */ ({ DLT: "danger", "not evaluable": "plain", pending: "caution" });

/** @param {Review} review */
export function summary(review) {
  const formats = new Set(review.parts.map(({ preview }) => preview.format).filter(Boolean));
  const read = formats.size > 0 ? `Read as ${[...formats].join("; ")}. ` : "";
  return [el("p", { class: "muted" }, `${read}Nothing is stored until you apply it.`), tally(review, true)];
}

/**
 * @param {Review | Preview} part
 * @param {boolean} isWhole problems are counted only for the whole import
 */
function tally({ counts, warnings, notes }, isWhole) {
  return [
    el(
      "p",
      { class: "counts" },
      badge(counts.new > 0 ? "estimate" : "plain", `${counts.new} new`),
      badge(counts.changed > 0 ? "caution" : "plain", `${counts.changed} changed`),
      badge("plain", `${counts.unchanged} unchanged`),
      isWhole && badge(counts.problems > 0 ? "danger" : "plain", counted(counts.problems, "problem")),
    ),
    warnings.length > 0 && notice("caution", bullets(warnings)),
    notes.length > MOST_NOTES_UNFOLDED
      ? el(
          "details",
          { class: "folded" },
          el("summary", {}, `${notes.length} notes on how it was read`),
          bullets(notes),
        )
      : bullets(notes),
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

/** @param {Review} review */
export function problemsCard({ problems: all, counts }) {
  const problems = all.filter(({ question }) => !question); // Those have a card of their own.
  /** @type {Column<FileProblem>[]} */
  const columns = [
    ...(problems.some(({ file }) => file)
      ? [{ title: "File", cell: (/** @type {FileProblem} */ { file }) => file ?? "—" }]
      : []),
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
 * What would happen to one trial, or under its name to one arm.
 * @param {Review["parts"][number]} part
 */
export function effects({ trial, arm, preview }) {
  const cards = [outcomesCard(preview), profilesCard(preview), changeCards(trial, preview)];
  if (arm === null) return cards;
  const id = newId();
  const heading = el("h2", { id }, armTitle(arm), " ", el("span", { class: "muted" }, trial.code));
  return el(
    "section",
    { class: "stack of-an-arm", "aria-labelledby": id },
    heading,
    tally(preview, false),
    cards,
  );
}

/**
 * The plain ones are folded away, unless the patient has a DLT that does not count.
 * @param {Preview} preview
 */
function outcomesCard({ outcomes, new: added, changed }) {
  const uncounted = new Set([
    ...added.filter(({ values }) => values.uncounted_dlt).map(({ subject }) => subject),
    ...changed.filter(({ changes }) => changes.uncounted_dlt?.new).map(({ subject }) => subject),
  ]);
  const free = outcomes.filter(({ outcome }) => outcome === "no DLT");
  const plain = free.filter(({ subject }) => !uncounted.has(subject));
  const notable = [
    ...Object.keys(OUTCOME_TONES).flatMap((name) => outcomes.filter(({ outcome }) => outcome === name)),
    ...free.filter(({ subject }) => uncounted.has(subject)),
  ];
  /** @type {Column<Outcome>[]} */
  const columns = [
    { title: "Subject", cell: ({ subject }) => unbroken(subject) },
    {
      title: "Outcome",
      cell: ({ subject, outcome }) => [
        outcome === "no DLT" ? "No DLT" : badge(OUTCOME_TONES[outcome], words(outcome)),
        uncounted.has(subject) && [" ", badge("caution", "DLT that does not count")],
      ],
    },
    { title: "How it follows", cell: ({ how }) => how },
  ];
  /** @type {(name: string, rows: Outcome[]) => HTMLElement} */
  const listing = (name, rows) =>
    firstOf(rows, (shown) => el("div", { class: "outcomes" }, table(name, columns, shown)));
  return (
    outcomes.length > 0 &&
    card(
      "How the outcomes follow from the files",
      notable.length > 0 && listing("Outcomes to check", notable),
      plain.length > 0 &&
        el(
          "details",
          { class: "folded" },
          el("summary", {}, `${plain.length} with no DLT`),
          listing("Outcomes with no DLT", plain),
        ),
    )
  );
}

/**
 * @param {Trial} trial
 * @param {Preview} preview
 */
function changeCards(trial, preview) {
  const patients = preview.new.map(
    ({ values, ...place }) => /** @type {Patient} */ ({ ...values, ...place }),
  );
  /** @type {Column<Patient>[]} */
  const newColumns = [
    { title: "Subject", cell: (patient) => unbroken(patient.subject) },
    { title: "Order", numeric: true, cell: (patient) => patient.position },
    ...kindNamed(trial.kind).patientColumns(trial.design, { patients }),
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
function profilesCard({ figure }) {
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
