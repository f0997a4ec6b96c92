// Keyboard entry of a level and an outcome, for any kind of trial that gives one level at a time.
/** @import { Fault, Patient, PatientFields, Values } from "../types.js" */
import { el, newId } from "../lib/dom.js";
import { group, labelled, textField } from "../lib/fields.js";
import { levelName } from "../lib/format.js";
import { levelOptions } from "./level-choice.js";

const KEY_PAUSE_MS = 800;
const PENDING = { key: "p", label: "Pending", value: null };
const NOT_EVALUABLE = { key: "e", label: "Not evaluable", value: null };

/**
 * @param {Values} design
 * @param {Patient} [patient] when correcting
 * @returns {PatientFields & { chosen(): number }}
 */
export function levelField(design, patient) {
  const level = el("select", {}, el("option", { value: "" }, "Choose…"), levelOptions(design));
  level.value = String(patient?.dose_level ?? "");
  chooseByName(level, design);
  const advice = el("span");
  return {
    element: labelled({ name: "dose_level", label: "Dose level", hint: advice, required: true }, level),
    read(faults) {
      if (!level.value) faults.push({ field: "dose_level", message: "is required" });
      return { dose_level: Number(level.value), dose: design.doses[Number(level.value) - 1] };
    },
    chosen: () => Number(level.value),
    suggest({ dose, note }, mayChange) {
      advice.textContent = note;
      if (mayChange && document.activeElement !== level) level.value = String(dose?.dose_level ?? "");
    },
  };
}

/**
 * The browser's own type-ahead would step from level 1 to level 10 when "1" is typed.
 * @param {HTMLSelectElement} select
 * @param {Values} design
 */
function chooseByName(select, design) {
  const names = /** @type {number[]} */ (design.doses).map((_, index) =>
    levelName(design, index + 1).toLowerCase(),
  );
  let typed = "";
  let typedAt = 0;
  select.addEventListener("keydown", (event) => {
    if (!/^\S$/.test(event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    typed = (event.timeStamp - typedAt < KEY_PAUSE_MS ? typed : "") + event.key.toLowerCase();
    typedAt = event.timeStamp;
    select.value = String(names.indexOf(typed) + 1 || "");
    select.dispatchEvent(new Event("input", { bubbles: true }));
  });
}

/**
 * Nothing is chosen at first, so that no outcome is ever recorded by accident.
 * @param {{ name: string, label: string }} naming
 * @param {{ key: string, label: string, value: unknown }[]} known Pending and Not evaluable follow these.
 * @param {Patient} [patient]
 */
export function outcomeFields(naming, known, patient) {
  const outcomes = [...known, PENDING, NOT_EVALUABLE];
  const name = newId();
  const recorded = patient?.not_evaluable
    ? NOT_EVALUABLE
    : outcomes.find(({ value }) => value === patient?.[naming.name]);
  const radios = outcomes.map((outcome) =>
    el("input", { type: "radio", name, checked: outcome === recorded, "aria-keyshortcuts": outcome.key }),
  );
  const chosen = () => outcomes[radios.findIndex((radio) => radio.checked)];
  const why = textField({
    name: "not_evaluable",
    label: "Why not evaluable",
    value: patient?.not_evaluable ?? "",
    required: true,
  });
  const reveal = () => {
    why.element.hidden = chosen() !== NOT_EVALUABLE;
  };
  const labels = outcomes.map(({ key, label }, index) =>
    el("label", {}, radios[index], label, el("kbd", { "aria-hidden": "true" }, key.toUpperCase())),
  );
  const choices = el("div", { class: "choices", change: reveal }, labels);
  choices.addEventListener("keydown", (event) => {
    const radio = radios[outcomes.findIndex(({ key }) => key === event.key.toLowerCase())];
    if (!radio || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    radio.focus();
    radio.click();
  });
  reveal();
  return {
    elements: [group(naming, choices), why.element],
    chosen: () => chosen()?.value,
    /** @param {Fault[]} faults */
    read(faults) {
      if (!chosen())
        faults.push({ field: naming.name, message: "is required; choose Pending if it is not yet known" });
      return { [naming.name]: chosen()?.value, not_evaluable: why.element.hidden ? null : why.read(faults) };
    },
  };
}
