/** @import { OpenView, Trial, Values } from "../types.js" */
import { ARM_HINT } from "../design/arm.js";
import { designFields, keepEnterFromSaving } from "../design/design-fields.js";
import { priorPreview } from "../design/prior-preview.js";
import { Problem, request, studyPath, trialPath } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { labelled, readAll, textField } from "../lib/fields.js";
import { form } from "../lib/form.js";
import { armTitle } from "../lib/format.js";
import { loadModels, modelsOfKind } from "../lib/models.js";
import { card, notice } from "../lib/parts.js";
import { mayOnServer } from "../lib/permissions.js";

/**
 * The design form, filled in with a copy of one trial's design. A lone trial becomes the study's first arm.
 * @type {OpenView}
 */
export async function newArm(opening, signal) {
  if (!mayOnServer("create")) throw new Problem(403, "You may not create trials. An admin can allow it.");
  /** @type {Promise<Trial>} */
  const asked = request("GET", trialPath(opening.code));
  const [source] = await Promise.all([asked, loadModels()]);
  let { study } = source;
  const first = {
    study: textField({
      name: "study",
      label: "Study code",
      hint: "Trials with the same study code are its arms.",
      value: source.code,
      required: true,
    }),
    first_arm: textField({
      name: "first_arm",
      label: `Name of ${source.code} as an arm`,
      hint: ARM_HINT,
      required: true,
    }),
  };
  const names = {
    arm: textField({ name: "arm", label: "Name of the new arm", hint: ARM_HINT, required: true }),
    code: textField({
      name: "code",
      label: "Code",
      hint: "The new arm’s own, such as ONC-101-B.",
      required: true,
    }),
    title: textField({ name: "title", label: "Title", required: true }),
  };
  const models = modelsOfKind(source.kind);
  const options = models.map(({ name, label }) => el("option", { selected: name === source.model }, label));
  const model = el("select", {}, options);
  const design = designFields(models[model.selectedIndex], source.design);
  const preview = priorPreview(design, signal);
  model.addEventListener("change", () => {
    design.show(models[model.selectedIndex]);
    preview.redraw();
  });
  const joining = el(
    "div",
    { class: "stack" },
    !study &&
      card("Study", el("div", { class: "fields arm-names" }, first.study.element, first.first_arm.element)),
  );

  /** @param {Values} values */
  async function join(values) {
    // A faulty design is found first, so that the present trial is not changed for nothing.
    await request("POST", "/designs/preview", { body: { design: values.design } });
    const body = { study: values.study, arm: values.first_arm };
    try {
      ({ study } = await request("PUT", trialPath(source.code, "arm"), { body }));
    } catch (error) {
      if (error instanceof Problem)
        for (const fault of error.faults) if (fault.field === "arm") fault.field = "first_arm";
      throw error;
    }
    fill(joining, notice("plain", `${source.code} is now arm “${body.arm}” of study ${study}.`));
  }

  const copied = source.arm ? `${armTitle(source.arm)} (${source.code})` : source.code;
  const element = form({
    content: [
      preview.under(
        joining,
        card(
          "New arm",
          el(
            "p",
            { class: "muted" },
            `The design below is a copy of that of ${copied}. Change what differs, such as the schedule. Arms never share patients.`,
          ),
          el(
            "div",
            { class: "fields arm-names" },
            Object.values(names).map((field) => field.element),
            labelled({ name: "design.model", label: "Model" }, model),
          ),
        ),
      ),
      preview.alarm,
    ],
    action: "Create arm",
    beside: el(
      "a",
      { class: "button", href: `#${study ? studyPath(study) : trialPath(source.code, "design")}` },
      "Cancel",
    ),
    read: (faults) => readAll({ ...(!study && first), ...names, design }, faults),
    async save(values) {
      if (!study) await join(values);
      const { first_arm: _, ...body } = values;
      const made = await request("POST", "/trials", { body: { ...body, study } });
      location.hash = studyPath(made.study);
    },
  });
  keepEnterFromSaving(element);
  const title = `Add an arm to ${study ? `study ${study}` : source.code}`;
  return { title, element: el("div", { class: "stack" }, el("h1", {}, title), element) };
}
