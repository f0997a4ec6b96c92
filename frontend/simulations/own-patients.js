/** @import { Control, Values } from "../types.js" */
import { Problem, request } from "../lib/api.js";
import { el, fill, newId } from "../lib/dom.js";
import { group } from "../lib/fields.js";
import { counted, messageOf } from "../lib/format.js";
import { bullets, notice, smallButton } from "../lib/parts.js";

const HINT =
  "CSV or pasted rows with the headings clearance and volume, and optionally ka and alpha. Trials draw from them with replacement, instead of from the distributions above.";

/**
 * The user's own virtual patients, from a file or pasted rows.
 * @param {string} name
 * @param {Values[] | null | undefined} initial
 * @returns {Control<Values[] | undefined>}
 */
export function ownPatients(name, initial) {
  let patients = initial ?? undefined;
  let reading = 0;
  const status = el("div", { role: "status" });
  const alert = el("div", { role: "alert" });
  const id = newId();
  const rows = el("textarea", { id, rows: 3, wrap: "off", spellcheck: "false" });
  const picker = el("input", { type: "file", hidden: true, accept: ".csv,.tsv,.txt", "aria-label": "File" });

  /** @param {Values[] | undefined} given */
  function use(given) {
    patients = given;
    const words = given && `Using your ${counted(given.length, "virtual patient")}. `;
    fill(
      status,
      words &&
        notice(
          "estimate",
          words,
          smallButton("Remove them", () => use(undefined)),
        ),
    );
    status.dispatchEvent(new Event("input", { bubbles: true }));
  }

  /** @param {string | Promise<string>} text */
  async function take(text) {
    fill(alert);
    reading += 1;
    try {
      use((await request("POST", "/simulations/patients/reading", { body: { text: await text } })).patients);
      rows.value = "";
    } catch (error) {
      const faults = error instanceof Problem ? error.faults : [];
      const causes = faults.map(({ field, message }) =>
        field === "text" ? message : `${field}: ${message}`,
      );
      const detail = bullets(causes.slice(0, 10)) || el("p", {}, messageOf(error));
      fill(alert, notice("danger", el("p", {}, "These patients could not be read."), detail));
    } finally {
      reading -= 1;
    }
  }

  picker.addEventListener("change", async () => {
    if (picker.files?.length) await take(picker.files[0].text());
    picker.value = ""; // Else the same file, once mended, could not be chosen again.
  });
  use(patients);
  const element = group(
    { name, label: "Your own patients", hint: HINT },
    el("label", { for: id, class: "hint" }, "Paste rows, with their headings"),
    rows,
    el(
      "div",
      { class: "actions" },
      el("button", { type: "button", click: () => take(rows.value) }, "Use these rows"),
      el("button", { type: "button", click: () => picker.click() }, "Choose a file"),
      picker,
    ),
    alert,
    status,
  );
  element.classList.add("own-patients");
  return {
    element,
    read(faults) {
      if (reading > 0) faults.push({ field: name, message: "they are still being read" });
      else if (rows.value.trim())
        faults.push({ field: name, message: "press “Use these rows”, or clear the pasted rows" });
      return patients;
    },
  };
}
