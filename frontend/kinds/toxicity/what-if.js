/** @import { Column, Patient, Tab, Values } from "../../types.js" */
/** @import { LiveTrial } from "../../trial/live.js" */
import { Problem, request } from "../../lib/api.js";
import { el, fill } from "../../lib/dom.js";
import { formDialog } from "../../lib/form.js";
import { badge, bullets, card, notice, smallButton, table, unbroken } from "../../lib/parts.js";
import { derived } from "../../trial/derived.js";
import { doseTable } from "./dose-table.js";
import { computesAucs } from "./measure.js";
import { patientColumns, patientFields } from "./patient.js";
import { bySubject } from "./samples.js";

/** @typedef {Map<string, Values | null>} Changes By subject, the values that differ; null leaves a patient out. */
/** @typedef {{ changes: Changes, added: Values[] }} Supposition */

/** @type {Tab} */
export const whatIfTab = {
  name: "what-if",
  title: "What if",
  group: "Look ahead",
  restsOnDesign: true,
  open,
};

/** @param {Supposition} supposed */
function bodyOf({ changes, added }) {
  const edited = Object.fromEntries([...changes].filter(([, values]) => values));
  return { edited, removed: [...changes.keys()].filter((subject) => !changes.get(subject)), added };
}

/**
 * The patients in the fit, each with the AUC that the model was given.
 * @param {LiveTrial} live
 * @returns {Patient[]}
 */
function recorded({ patients, trial, finished }) {
  const areas = computesAucs(trial.design) ? bySubject(finished?.areas) : null;
  return patients
    .filter(({ withdrawn }) => withdrawn === null)
    .map((one) => ({ ...one, samples: [], auc: areas ? (areas.get(one.subject)?.auc ?? null) : one.auc }));
}

/** @param {LiveTrial} live */
function open(live) {
  // Here an AUC is typed even where the trial computes it from samples.
  const design = { ...live.trial.design, auc_method: "reported" };
  /** @type {Supposition} */
  let supposed = { changes: new Map(), added: [] };
  const list = el("div");

  /** @param {Supposition} wanted */
  const ask = (wanted) => request("POST", live.path("what-if"), { body: bodyOf(wanted) });

  live.watch(() => {
    const subjects = new Set(recorded(live).map(({ subject }) => subject));
    supposed.changes = new Map([...supposed.changes].filter(([subject]) => subjects.has(subject)));
    showPatients();
  });
  const results = derived(live, "Working it out…", async () => {
    const { revision = 0, headline = "" } = live.result ?? {};
    const none = supposed.changes.size + supposed.added.length === 0;
    const hint = el("p", { class: "muted" }, "Change, leave out or add a patient to see what would follow.");
    return { revision, content: none ? hint : answer(design, await ask(supposed), headline) };
  });

  /** @param {Supposition} next */
  function suppose(next) {
    supposed = next;
    showPatients();
    results.reload();
  }

  /**
   * @param {string} subject
   * @param {Values | null} [values] left out for those on record
   */
  function changed(subject, values) {
    const changes = new Map(supposed.changes);
    if (values === null || (values && Object.keys(values).length > 0)) changes.set(subject, values);
    else changes.delete(subject);
    return { ...supposed, changes };
  }

  /**
   * @param {string} title
   * @param {Patient | undefined} patient
   * @param {(values: Values) => Supposition} applied
   */
  function edit(title, patient, applied) {
    const fields = patientFields(design, patient, live);
    /** @param {Values} values */
    async function save(values) {
      try {
        await ask(applied(values));
      } catch (error) {
        if (!(error instanceof Problem)) throw error;
        const own = error.faults.map((fault) => ({ ...fault, field: fault.field.replace(/.*\./, "") }));
        throw new Problem(error.status, error.message, own);
      }
      // Before the list is redrawn, so that the focus returns to its button and `fill` can keep it there.
      dialog.close();
      suppose(applied(values));
    }
    const intro = el("p", {}, badge("plain", "Hypothetical"), " This does not change the record.");
    const dialog = formDialog({
      title,
      intro,
      content: fields.element,
      action: "Suppose this",
      read: fields.read,
      save,
    });
    dialog.classList.add("hypothetical");
  }

  /** @param {Patient} real */
  function recordedRow(real) {
    const { subject } = real;
    const change = supposed.changes.get(subject);
    const patient = { ...real, ...change };
    /** @param {Values} values */
    const applied = (values) =>
      changed(
        subject,
        Object.fromEntries(Object.entries(values).filter(([key, one]) => one !== (real[key] ?? null))),
      );
    /** @param {boolean} dlt */
    const outcome = (dlt) => () => suppose(applied({ ...change, dlt }));
    const pending = patient.dlt === null && !patient.not_evaluable;
    const actions = [
      change !== null && [
        button("Change", subject, () => edit(`What if ${subject} were different?`, patient, applied)),
        button("Leave out", subject, () => suppose(changed(subject, null))),
        pending && [button("If DLT", subject, outcome(true)), button("If no DLT", subject, outcome(false))],
      ],
      change !== undefined && button("Undo", subject, () => suppose(changed(subject))),
    ];
    return { ...patient, mark: change === null ? "Left out" : change && "Changed", actions };
  }

  /**
   * @param {Values} values
   * @param {number} index
   */
  function addedRow(values, index) {
    const subject = `Added ${index + 1}`;
    const patient = /** @type {Patient} */ ({ ...values, subject });
    /** @param {...Values} replacement */
    const applied = (...replacement) => ({
      ...supposed,
      added: supposed.added.toSpliced(index, 1, ...replacement),
    });
    const actions = [
      button("Change", subject, () => edit(`What if ${subject} were different?`, patient, applied)),
      button("Undo", subject, () => suppose(applied())),
    ];
    return { ...patient, mark: "Not real", actions };
  }

  function showPatients() {
    /** @type {Patient[]} */
    const patients = [...recorded(live).map(recordedRow), ...supposed.added.map(addedRow)];
    /** @type {Column<Patient>[]} */
    const columns = [
      {
        title: "Subject",
        cell: ({ subject, mark }) => [unbroken(subject), mark && el("small", {}, ` ${mark}`)],
      },
      ...patientColumns(design, { patients }),
      { title: "Suppose", cell: ({ actions }) => actions },
    ];
    /** @param {Patient} patient */
    const look = ({ mark }) => (mark === "Left out" ? "withdrawn" : Boolean(mark) && "supposed");
    fill(list, patients.length > 0 && table("Hypothetical patients", columns, patients, look));
  }

  const add = () =>
    edit("What if there were another patient?", undefined, (values) => ({
      ...supposed,
      added: [...supposed.added, values],
    }));
  const actions = el(
    "div",
    { class: "actions" },
    el("button", { click: add }, "Add a hypothetical patient"),
    el("button", { click: () => suppose({ changes: new Map(), added: [] }) }, "Back to the record"),
  );
  return el(
    "section",
    { class: "stack hypothetical", "aria-label": "What if" },
    el(
      "p",
      {},
      el("b", {}, "Hypothetical: not the record, and not a recommendation."),
      " Nothing here is stored, and none of it can be signed.",
    ),
    el("div", { class: "pairs" }, card("Hypothetical patients", list, actions), results.element),
  );
}

/**
 * @param {string} words
 * @param {string} subject
 * @param {() => void} click
 */
function button(words, subject, click) {
  return smallButton(words, click, `${words}: ${subject}`);
}

/**
 * @param {Values} design
 * @param {Values} whatIf
 * @param {string} real the present recommendation
 */
function answer(design, { statement, would }, real) {
  return el(
    "div",
    { class: "stack" },
    card(
      "What would follow",
      el("p", { class: "statement", role: "status" }, statement),
      bullets(would.reasons),
      would.warnings.length > 0 && notice("caution", bullets(would.warnings)),
      el("p", { class: "hint" }, `The real recommendation is unchanged. ${real}.`),
    ),
    doseTable(design, would, true),
  );
}
