/** @import { Model, Values } from "../types.js" */
/** @import { NamedDesign, Options } from "./types.js" */
import { kindNamed } from "../kinds/registry.js";
import { Problem } from "../lib/api.js";
import { cancelButton } from "../lib/dialog.js";
import { el, fill } from "../lib/dom.js";
import { group } from "../lib/fields.js";
import { counted } from "../lib/format.js";
import { card, smallButton } from "../lib/parts.js";
import { designForm, optionsFor } from "./design-form.js";
import { alike, line, tickBox, wholeField, wideDialog } from "./parts.js";

/**
 * The first design, and those to compare with it. One without a sample size of its own takes the card's.
 * @param {Model[]} models those of one kind
 * @param {NamedDesign[]} start
 * @param {Options} first the options of the first design, without its sample size
 * @param {(options: Options) => void} onOptions called when the first design changes
 */
export function designsCard(models, start, first, onOptions) {
  const startSize = start[0].design.max_patients;
  const size = wholeField(
    { name: "size", label: "Sample size", hint: "Patients in a trial that does not stop early." },
    startSize,
    1,
  );
  let options = first;
  let firstName = start[0].name;
  /** @type {Set<string>} */
  const ticked = new Set();
  /** @type {NamedDesign[]} */
  const copies = [];
  for (const { name, design } of start.slice(1)) {
    const copy = { name, design: design.max_patients === startSize ? unsized(design) : design };
    if (options.variants.some((variant) => alike(variant, copy))) ticked.add(name);
    else copies.push(copy);
  }
  const list = el("div");
  const usual = el("button", { type: "button", click: addUsual });

  const main = () => ({ name: firstName, design: options.design });
  const chosen = () => [main(), ...options.variants.filter(({ name }) => ticked.has(name)), ...copies];

  /**
   * @param {string} title
   * @param {{ name?: string, design: Values }} from
   * @param {string | false} advice
   * @param {(name: string, design: Values) => Promise<void>} store
   */
  function edit(title, from, advice, store) {
    const closing = new AbortController();
    /** @type {typeof store} */
    async function keep(name, design) {
      const taken = [main(), ...options.variants, ...copies].some((other) => other.name === name);
      if (taken && name !== from.name) {
        throw new Problem(422, "", [{ field: "name", message: `another design is called “${name}”` }]);
      }
      await store(name, design);
      dialog.close();
      draw();
      list.dispatchEvent(new Event("input", { bubbles: true }));
    }
    const { signal } = closing;
    const dialog = wideDialog(
      title,
      advice && el("p", { class: "muted" }, advice),
      designForm({ models, start: from, action: "Keep design", beside: cancelButton(), signal, keep }),
    );
    dialog.addEventListener("close", () => closing.abort());
  }

  function editFirst() {
    const from = { name: firstName, design: { ...options.design, max_patients: size.read([]) } };
    edit("Edit the design", from, false, async (name, design) => {
      options = await optionsFor(unsized(design));
      firstName = name;
      size.input.value = design.max_patients ?? "";
      onOptions(options);
    });
  }

  /** @param {NamedDesign} [copy] */
  function editCopy(copy) {
    const advice = "Leave its sample size blank to give it that of the first design.";
    edit("A design to compare", copy ?? { design: options.design }, advice, async (name, design) => {
      const kept = { name, design: (await optionsFor(design)).design };
      if (copy) Object.assign(copy, kept);
      else copies.push(kept);
    });
  }

  /** @param {NamedDesign} copy */
  function remove(copy) {
    copies.splice(copies.indexOf(copy), 1);
    draw();
    list.dispatchEvent(new Event("input", { bubbles: true }));
  }

  /** @param {NamedDesign} named */
  function described({ name, design }) {
    const model = models.find((each) => each.name === design.model) ?? models[0];
    const facts = [model.label, ...kindNamed(model.kind).facts(design)];
    if (design.max_patients) facts.push(counted(design.max_patients, "patient"));
    return el("div", {}, el("b", {}, name), el("small", {}, facts.join(" · ")));
  }

  function addUsual() {
    for (const name of options.usual) ticked.add(name);
    draw();
    list.dispatchEvent(new Event("input", { bubbles: true }));
  }

  function draw() {
    usual.hidden = options.usual.length === 0;
    usual.textContent = `Compare with ${new Intl.ListFormat("en-GB").format(options.usual)}`;
    fill(
      list,
      line(described(main()), smallButton("Edit", editFirst, `Edit ${firstName}`)),
      options.variants.map(({ name }) => line(tickBox(name, ticked))),
      copies.map((copy) =>
        line(
          described(copy),
          smallButton("Edit", () => editCopy(copy), `Edit ${copy.name}`),
          smallButton("Remove", () => remove(copy), `Remove ${copy.name}`),
        ),
      ),
    );
  }

  draw();
  const hint = "Every design treats the same virtual patients, which makes their differences sharper.";
  return {
    element: card(
      "Designs",
      size.element,
      group({ name: "designs", label: "Designs to compare", hint }, list),
      el(
        "div",
        { class: "actions" },
        usual,
        el("button", { type: "button", click: () => editCopy() }, "Add an edited copy"),
      ),
    ),
    size,
    chosen,
  };
}

/** @param {Values} design */
export function unsized(design) {
  return { ...design, max_patients: null };
}
