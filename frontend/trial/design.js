/** @import { Child, Column, Model, Schema, Tab, Trial, Values } from "../types.js" */
/** @import { LiveTrial } from "./live.js" */
import { decisionTables } from "../design/decision-tables.js";
import { sections } from "../design/design-fields.js";
import { inlined, titleOf } from "../design/schema.js";
import { kindNamed } from "../kinds/registry.js";
import { listAll, request } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { dateTime, messageOf, words } from "../lib/format.js";
import { card, definitions, notice, table, waiting } from "../lib/parts.js";
import { mayOnServer } from "../lib/permissions.js";
import { amendmentForm } from "./amend.js";
import { followedList } from "./followed-list.js";
import { insertDose } from "./insert-dose.js";

/** @type {Tab} */
export const designTab = {
  name: "design",
  title: "Design",
  group: "Design",
  open(live) {
    const element = el("div", { class: "stack" }, waiting("Loading the design…"));
    async function load() {
      try {
        /** @type {Model[]} */
        const models = await listAll("/models");
        fill(
          element,
          panel(
            live,
            models.filter(({ kind }) => kind === live.trial.kind),
          ),
        );
      } catch (error) {
        fill(
          element,
          notice("danger", el("p", {}, messageOf(error)), el("button", { click: load }, "Try again")),
        );
      }
    }
    load();
    return element;
  },
};

/**
 * The design and its amendments, which give way to the form while it is being changed.
 * @param {LiveTrial} live
 * @param {Model[]} models
 */
function panel(live, models) {
  const present = el("div", { class: "stack" });
  const history = followedList(
    live,
    "designs",
    (trial) => trial.design_version,
    (/** @type {Values[]} */ versions) => amendments(models, versions),
  );
  const tables = el("div");
  const reading = el("div", { class: "stack" }, present, tables, history);
  const editing = el("div", { class: "stack" });
  const change = el("button", { click: edit });
  const insert = el("button", { click: () => insertDose(live) }, "Insert a dose");
  const href = `#/simulations/new/trial/${encodeURIComponent(live.trial.code)}`;
  const actions = [
    change,
    insert,
    mayOnServer("create") && el("a", { class: "button", href }, "Simulate this design"),
  ];
  let version = 0;

  function edit() {
    reading.hidden = true;
    fill(
      editing,
      amendmentForm(live, models, () => {
        fill(editing);
        reading.hidden = false;
        change.focus();
      }),
    );
    editing.querySelector("input")?.focus();
  }

  /** @param {Trial} trial */
  async function showTables({ model, design, design_version: asked }) {
    fill(tables);
    if (models.find(({ name }) => name === model)?.needs_sampler) return;
    const shown = await request("POST", "/designs/preview", { body: { design } }).then(
      (answer) => card("Decisions", decisionTables(answer.decision_tables)),
      (error) => notice("danger", `The decision table could not be loaded. ${messageOf(error)}`),
    );
    if (asked === version) fill(tables, shown);
  }

  live.watch(() => {
    const { trial } = live;
    change.hidden = !live.mayChange("decide");
    insert.hidden = change.hidden || !("start_level" in trial.design);
    change.textContent = trial.state === "draft" ? "Edit design" : "Amend design";
    if (version === trial.design_version) return;
    version = trial.design_version;
    showTables(trial);
    fill(
      present,
      models.filter(({ name }) => name === trial.model).map((model) => designSummary(model, trial, actions)),
    );
  });
  return [reading, editing];
}

/**
 * Newest first.
 * @param {Model[]} models
 * @param {Values[]} versions
 */
function amendments(models, versions) {
  return versions
    .filter(({ amendment }) => amendment)
    .toReversed()
    .map(({ amendment, design, changes, reason, revision, created_at: at }) => {
      const { properties = {} } = inlined(
        models.find(({ name }) => name === design.model)?.design_schema ?? {},
      );
      /** @type {Column<string>[]} */
      const columns = [
        { title: "Field", cell: (key) => titleOf(key, properties[key]) },
        { title: "Before", cell: (key) => written(changes[key].old, properties[key]) },
        { title: "After", cell: (key) => written(changes[key].new, properties[key]) },
      ];
      return card(
        `Amendment ${amendment}`,
        el("p", {}, reason),
        table(`Changes of amendment ${amendment}`, columns, Object.keys(changes)),
        el("p", { class: "hint" }, `${dateTime(at)} · revision ${revision}`),
      );
    });
}

/**
 * @param {Model} model
 * @param {Pick<Trial, "code" | "design">} trial
 * @param {Child} [actions]
 */
export function designSummary(model, { code, design }, actions) {
  const schema = inlined(model.design_schema);
  for (const [key, part] of Object.entries(schema.properties ?? {}))
    part.title = kindNamed(model.kind).worded?.(design, titleOf(key, part)) ?? part.title;
  const cards = sections(model, schema).map(([title, keys]) => {
    const whole = keys.length === 1 ? schema.properties?.[keys[0]] : undefined;
    return card(title, whole?.properties ? listing(whole, design[keys[0]]) : listing(schema, design, keys));
  });
  const href = `data:application/json,${encodeURIComponent(JSON.stringify(design, null, 2))}`;
  const download = el("a", { class: "button", href, download: `${code}-design.json` }, "Download as JSON");
  return [
    card(
      model.label,
      el("p", {}, model.summary),
      el("p", { class: "muted" }, model.when_to_use),
      el("div", { class: "actions" }, actions, download),
    ),
    el("div", { class: "pairs" }, cards),
  ];
}

/**
 * @param {Schema} schema
 * @param {Values} values
 * @param {string[]} [keys]
 */
export function listing({ properties = {} }, values, keys = Object.keys(values)) {
  return definitions(
    // A design from an earlier release lacks the fields that did not exist then.
    keys
      .filter((key) => key in values)
      .map((key) => [titleOf(key, properties[key]), written(values[key], properties[key])]),
  );
}

/**
 * @param {unknown} value
 * @param {Schema} [schema]
 * @returns {string}
 */
function written(value, schema) {
  if (value == null) return schema?.default == null ? "Not set" : "Off";
  if (typeof value === "boolean") return value ? "Yes" : "No";
  if (Array.isArray(value)) {
    if (value.length === 0) return "None";
    const isRange = [schema, ...(schema?.anyOf ?? [])].some((shape) => shape?.prefixItems);
    return value.map((item) => written(item, schema?.items)).join(isRange ? " to " : "; ");
  }
  if (typeof value === "number") return String(Number(value.toPrecision(10)));
  if (typeof value !== "object") return schema?.enum ? words(String(value)) : String(value);
  return Object.entries(value)
    .map(([key, part]) => `${key} ${written(part, schema?.properties?.[key])}`)
    .join(", ");
}
