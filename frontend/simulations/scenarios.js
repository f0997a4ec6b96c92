/** @import { Control, Fault, Schema, Values } from "../types.js" */
/** @import { Options } from "./types.js" */

import { el, fill, newId } from "../lib/dom.js";
import { group, readAll, textField } from "../lib/fields.js";
import { statedPercent } from "../lib/format.js";
import { card, smallButton } from "../lib/parts.js";
import { inlined } from "../schema/schema.js";
import { propertyControl } from "../schema/schema-control.js";
import { ownPatients } from "./own-patients.js";
import { alike, line, scenarioName, tickBox } from "./parts.js";
import { pastedScenarios } from "./pasted-scenarios.js";
import { hasVirtualPatients } from "./virtual-patients.js";

/** @typedef {{ path: string, read: (faults: Fault[]) => Values }} Chosen `path` names its fields in the form. */

const STANDARD =
  "Hard curves for these doses and this target. Under each name stands its true DLT probability at every dose.";

/** @param {Values} scenario */
const curveText = (scenario) => scenario.p_tox.map(statedPercent).join(" · ");

/**
 * Ready scenarios to tick, and the user's own.
 * @param {Options} first
 * @param {Values[]} start
 * @param {(scenario: Chosen) => void} showPatients
 */
export function scenariosCard(first, start, showPatients) {
  let options = first;
  const schema = inlined(first.scenario_schema);
  /** @type {Set<string>} */
  const ticked = new Set();
  /** @type {Set<Chosen>} */
  const own = new Set();
  const ready = el("div");
  /** @type {Control[]} */
  const gradeFields = [];
  const editors = el("div", { class: "stack" });
  const pasted = pastedScenarios(() => options.design);
  const changed = () => ready.dispatchEvent(new Event("input", { bubbles: true }));

  /** @type {(scenario: Values) => Chosen} */
  const fixed = (scenario) => ({ path: "", read: () => scenario });
  /** @type {(scenario: Chosen, name?: string) => HTMLElement | false} */
  const patientsButton = (scenario, name) =>
    hasVirtualPatients(options) &&
    smallButton("Virtual patients", () => showPatients(scenario), name && `Virtual patients of ${name}`);

  /** @param {Values} values */
  function add(values) {
    const path = newId();
    const controls = scenarioControls(schema, path, values);
    const scenario = { path, read: (/** @type {Fault[]} */ faults) => readAll(controls, faults) };
    function remove() {
      own.delete(scenario);
      editor.remove();
      changed();
    }
    const fields = Object.values(controls).map((control) => control.element);
    const editor = card(
      "Your own scenario",
      el("div", { class: "fields own-scenario" }, fields),
      el("div", {}, patientsButton(scenario), smallButton("Remove scenario", remove)),
    );
    if (controls.p_grade_2) gradeFields.push(controls.p_grade_2);
    own.add(scenario);
    editors.append(editor);
    return editor;
  }

  /** @param {Values} values */
  function begin(values) {
    add(values).querySelector("input")?.focus();
    changed();
  }

  // The schema's defaults know nothing of the design's doses and units; a ready scenario does.
  const beginAfresh = () => begin({ ...options.scenarios[0], name: undefined });

  /** @param {string[]} names */
  function tick(names) {
    for (const name of names) ticked.add(name);
    offer(options);
  }

  function tickNone() {
    ticked.clear();
    offer(options);
  }

  /** @param {Options} next */
  function offer(next) {
    // Another ladder has another standard set, which takes the place of the old one.
    if (options.standard.every((name) => ticked.has(name)))
      for (const name of next.standard) ticked.add(name);
    options = next;
    const lines = options.scenarios.map((scenario) => {
      const { name } = scenario;
      const copy = () => begin({ ...scenario, name: `${name}, edited` });
      return line(
        tickBox(name, ticked, options.standard.includes(name) ? curveText(scenario) : undefined),
        patientsButton(fixed(scenario), name),
        smallButton("Edit a copy", copy, `Edit a copy of ${name}`),
      );
    });
    fill(ready, lines);
    pasted.echo();
    changed();
  }

  for (const [index, scenario] of start.entries()) {
    if (options.scenarios.some((each) => alike(each, scenario))) ticked.add(scenario.name);
    else add({ ...scenario, name: scenarioName(scenario, index) });
  }
  offer(first);
  const hasStandard = first.standard.length > 0;
  const hint = "A scenario is a truth that the designs do not know. The ready ones follow the first design.";
  return {
    element: card(
      "Scenarios",
      hasStandard &&
        el(
          "div",
          { class: "standard-set" },
          el("button", { type: "button", click: () => tick(options.standard) }, "Add the standard set"),
          el("p", { class: "hint" }, STANDARD),
        ),
      group({ name: "scenarios", label: "Scenarios to try", hint }, ready),
      el(
        "div",
        { class: "actions" },
        el("button", { type: "button", click: beginAfresh }, "Add your own scenario"),
        !hasStandard && smallButton("Tick all", () => tick(options.scenarios.map(({ name }) => name))),
        smallButton("Tick none", tickNone),
      ),
      schema.properties?.p_tox && pasted.element,
    ),
    editors,
    offer,
    /** @param {Values[]} designs those compared. A field that none of them reads is hidden while it is blank. */
    fitTo(designs) {
      const graded = designs.some((design) => design.start_up_until_grade_2);
      for (const { element } of gradeFields)
        element.hidden = !graded && !element.querySelector("input")?.value;
    },
    /** @type {(faults?: Fault[]) => Chosen[]} A pasted scenario has the kinetics of the ready ones. */
    chosen: (faults = []) => [
      ...options.scenarios.filter(({ name }) => ticked.has(name)).map(fixed),
      ...pasted.scenarios(faults).map((row) => fixed({ ...options.scenarios[0], toxic_auc: null, ...row })),
      ...own,
    ],
  };
}

/**
 * @param {Schema} schema
 * @param {string} path
 * @param {Values} values
 * @returns {Record<string, Control>}
 */
function scenarioControls(schema, path, values) {
  /** @param {string} key */
  function control(key) {
    const name = `${path}.${key}`;
    if (key === "name")
      return textField({ name, label: "Name of the scenario", value: values.name, required: true });
    return key === "patients"
      ? ownPatients(name, values[key])
      : propertyControl(schema, path, key, values[key]);
  }
  return Object.fromEntries(Object.keys(schema.properties ?? {}).map((key) => [key, control(key)]));
}
