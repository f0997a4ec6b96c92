/** @import { Control, Fault, Model, Schema, Values } from "../types.js" */
import { kindNamed } from "../kinds/registry.js";
import { el, fill } from "../lib/dom.js";
import { readAll } from "../lib/fields.js";
import { card } from "../lib/parts.js";
import { inlined, titleOf } from "../schema/schema.js";
import { propertyControl } from "../schema/schema-control.js";
import { usualGuards } from "./usual-guards.js";

/** @typedef {ReturnType<typeof designFields>} DesignFields */

/**
 * The fields of one model's design at a time.
 * @param {Model} first
 * @param {Values} [present] the design to start from, which has the first model
 */
export function designFields(first, present) {
  const element = el("div", { class: "stack" });
  /** @type {Map<string, Control>} Fields that two models share keep what was typed. */
  const made = new Map();
  /** @type {Record<string, Control>} */
  let controls = {};
  let model = first;
  /** @type {Values} */
  let preset = {};
  const usualBefore = usualGuards(present ?? {});
  /** The guards that follow the rest of the design, because nobody has set them otherwise. */
  const following = new Set(
    Object.keys(usualBefore).filter(
      (key) => present?.[key] === undefined || present[key] === usualBefore[key],
    ),
  );

  /**
   * Undefined stands for the default. Another model's priors mean something else, so they are not carried over.
   * @param {string} key
   * @param {Schema} schema
   */
  function initial(key, schema) {
    if (key in preset) return preset[key];
    if (!present && schema.proposed !== undefined) return schema.proposed;
    const source = kindNamed(model.kind).workedOut[key];
    if (source && (!present || present[source] != null)) return null;
    return model === first || key !== "priors" ? present?.[key] : undefined;
  }

  /** @param {Model} chosen */
  function show(chosen) {
    model = chosen;
    const schema = inlined(model.design_schema);
    const opened = [...element.querySelectorAll("details[open] > summary")].map((title) => title.textContent);
    controls = {};
    /** @param {string} key */
    const field = (key) => {
      const identity = identityOf(schema, key);
      if (key in preset) following.delete(key);
      controls[key] =
        (key in preset ? null : made.get(identity)) ??
        propertyControl(schema, "design", key, initial(key, schema.properties?.[key] ?? {}));
      made.set(identity, controls[key]);
      return controls[key].element;
    };
    const [[firstTitle, essentials], ...folded] = sections(model, schema);
    fill(
      element,
      card(
        firstTitle,
        el("div", { class: "fields" }, essentials.map(field)),
        Object.entries(model.presets).map(presetButton),
      ),
      folded.map(([title, keys]) =>
        el(
          "details",
          {
            class: "card",
            open:
              opened.includes(title) || keys.some((key) => key in preset || schema.required?.includes(key)),
          },
          el("summary", {}, title),
          el("div", { class: "fields" }, keys.map(field)),
        ),
      ),
    );
    followDesign();
    reword();
  }

  function followDesign() {
    const schema = inlined(model.design_schema);
    const usual = usualGuards(readAll(controls, []));
    for (const key of following) {
      if (!controls[key] || controls[key].read([]) === usual[key]) continue;
      const control = propertyControl(schema, "design", key, usual[key]);
      controls[key].element.replaceWith(control.element);
      controls[key] = control;
      made.set(identityOf(schema, key), control);
    }
  }

  /** @param {Event} event */
  function noteInput({ target }) {
    for (const key of following) {
      if (target instanceof Node && controls[key]?.element.contains(target)) following.delete(key);
    }
    followDesign();
  }

  /** @param {[string, Values]} named */
  function presetButton([name, values]) {
    function click() {
      preset = values;
      show(model);
      preset = {};
      element.querySelector("input")?.focus();
      element.dispatchEvent(new Event("input", { bubbles: true }));
    }
    return el("div", {}, el("button", { type: "button", click }, name));
  }

  /** Labels follow what has been chosen, such as the measure of exposure. */
  function reword() {
    const chosen = readAll(controls, []);
    for (const label of element.querySelectorAll("label")) {
      label.dataset.title ??= label.textContent;
      label.textContent = kindNamed(model.kind).worded?.(chosen, label.dataset.title) ?? label.dataset.title;
    }
  }

  /**
   * @param {Fault[]} faults
   * @returns {Values}
   */
  function read(faults) {
    const stated = Object.entries(controls).filter(([key]) => !following.has(key));
    const design = { model: model.name, ...readAll(Object.fromEntries(stated), faults) };
    // A running trial may have been designed without them, through the API.
    const unanswered = present ? [] : kindNamed(model.kind).unanswered(model, design);
    faults.push(...unanswered.filter(({ field }) => !faults.some((fault) => fault.field === field)));
    return design;
  }

  element.addEventListener("input", noteInput);
  element.addEventListener("change", reword);
  show(first);
  return { element, show, read, model: () => model };
}

/**
 * @param {Schema} schema
 * @param {string} key
 */
function identityOf(schema, key) {
  return JSON.stringify([key, schema.properties?.[key], schema.required?.includes(key)]);
}

/**
 * Every field of the design under its title, the essentials first.
 * @param {Model} model
 * @param {Schema} schema
 * @returns {[string, string[]][]}
 */
export function sections(model, schema) {
  const kind = kindNamed(model.kind);
  const properties = schema.properties ?? {};
  const left = new Set(Object.keys(properties).filter((key) => key !== "model"));
  /** @type {(title: string, keys: string[]) => [string, string[]]} */
  const take = (title, keys) => [title, keys.filter((key) => left.delete(key))];
  const objects = [...left]
    .filter((key) => properties[key].properties)
    .map((key) => take(titleOf(key, properties[key]), [key]));
  const needed = kind.essentials.filter((key) => !kind.dispensable?.(model).includes(key));
  const essentials = take("Essentials", [...needed, ...(schema.required ?? [])]);
  const { Rules: _, ...others } = schema.sections ?? {};
  const named = Object.entries(others).map(([title, keys]) => take(title, keys));
  return [essentials, take("Rules", [...left]), ...objects, ...named].filter(([, keys]) => keys.length > 0);
}

/**
 * A saved design stays on record, so Enter in a field must not save it half made.
 * @param {HTMLFormElement} form
 */
export function keepEnterFromSaving(form) {
  /** @param {KeyboardEvent} event */
  function swallow(event) {
    if (event.key !== "Enter" || !(event.target instanceof Element) || !event.target.matches("input, select"))
      return;
    event.preventDefault();
    event.stopPropagation();
  }
  form.addEventListener("keydown", swallow, { capture: true });
}
