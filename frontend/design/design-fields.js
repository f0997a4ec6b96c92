/** @import { Control, Fault, Model, Schema, Values } from "../types.js" */

import { kindNamed } from "../kinds/registry.js";
import { el, fill } from "../lib/dom.js";
import { readAll } from "../lib/fields.js";
import { card } from "../lib/parts.js";
import { inlined } from "../schema/schema.js";
import { propertyControl } from "../schema/schema-control.js";
import { IN_VIEW, isDefault, sections } from "./sections.js";
import { usualGuards } from "./usual-guards.js";

/** The regimens state these, so beside them they are neither asked for nor sent. */
const IN_THE_REGIMENS = ["doses", "dose_unit", "schedule"];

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
  /** @type {Map<string, Control>} By key, the control that was last typed in, under whichever model. */
  const typedIn = new Map();
  /** @type {Record<string, Control>} */
  let controls = {};
  let model = first;
  /** @type {Values} */
  let preset = {};
  const usualBefore = usualGuards(present ?? {});
  /** The guards that the user has not set. Their values are updated as the rest of the design changes. */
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
    if (present?.regimens && IN_THE_REGIMENS.includes(key)) return undefined;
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
      if (key in preset) {
        following.delete(key);
        typedIn.delete(key);
      }
      // A number carries over even where the models describe its field differently, as with the cohort size.
      const typed = typedIn.get(key)?.read([]);
      const carries = typeof typed === "number" && typedIn.get(key) !== made.get(identity);
      controls[key] =
        (key in preset || carries ? null : made.get(identity)) ??
        propertyControl(
          schema,
          "design",
          key,
          carries ? typed : initial(key, schema.properties?.[key] ?? {}),
        );
      made.set(identity, controls[key]);
      return controls[key].element;
    };
    /** @type {(section: [string, string[]], place: number) => HTMLElement} */
    function draw([title, keys], place) {
      const fields = el("div", { class: "fields" }, keys.map(field));
      if (IN_VIEW.includes(title))
        return card(title, place === 0 && Object.entries(model.presets).map(presetButton), fields);
      const open =
        opened.includes(title) || keys.some((key) => key in preset || schema.required?.includes(key));
      return el("details", { class: "card", open }, el("summary", {}, title), fields);
    }
    fill(element, sections(model, schema, present).map(draw));
    followDesign();
    adapt();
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
    for (const [key, control] of Object.entries(controls)) {
      if (!(target instanceof Node && control.element.contains(target))) continue;
      following.delete(key);
      typedIn.set(key, control);
    }
    followDesign();
    adapt();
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

  function hasRegimens() {
    return controls.regimens?.read([]) !== undefined;
  }

  /** @param {string} key */
  function isReplaced(key) {
    return IN_THE_REGIMENS.includes(key) && hasRegimens();
  }

  /** Hides the fields that nothing reads, and gives labels the design's own words, such as Cmax. */
  function adapt() {
    const kind = kindNamed(model.kind);
    const design = { model: model.name, ...readAll(controls, []) };
    const [unread, titles] = [kind.unread?.(design), kind.titles?.(design)];
    for (const [key, control] of Object.entries(controls)) {
      /** @type {Fault[]} */
      const faults = [];
      const untouched = isDefault(control.read(faults), model.design_schema.properties?.[key]);
      const inUse = faults.length > 0 || control.element.contains(document.activeElement);
      const idle = unread?.includes(key) || (key === "step_up_doses" && hasRegimens());
      control.element.hidden = isReplaced(key) || (Boolean(idle) && untouched && !inUse);
      if (!titles?.[key]) continue;
      control.element.dataset.label = titles[key];
      control.element.querySelector("label")?.replaceChildren(titles[key]);
    }
    for (const section of element.querySelectorAll("details"))
      section.hidden = !section.querySelector(":scope > .fields > :not([hidden])");
  }

  /**
   * @param {Fault[]} faults
   * @returns {Values}
   */
  function read(faults) {
    const stated = Object.entries(controls).filter(([key]) => !following.has(key) && !isReplaced(key));
    const design = { model: model.name, ...readAll(Object.fromEntries(stated), faults) };
    // A running trial may have been designed without them, through the API.
    const unanswered = present ? [] : kindNamed(model.kind).unanswered(model, design);
    faults.push(...unanswered.filter(({ field }) => !faults.some((fault) => fault.field === field)));
    return design;
  }

  element.addEventListener("input", noteInput);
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
