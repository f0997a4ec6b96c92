/** @import { Fault, Values } from "../../types.js" */
/** @import { LiveTrial } from "../../trial/live.js" */
import { hasStatus, Problem, request } from "../../lib/api.js";
import { el, fill } from "../../lib/dom.js";
import { group, numberField, parsedField, textField } from "../../lib/fields.js";
import { form } from "../../lib/form.js";
import { withUnit } from "../../lib/format.js";
import { parseNumber } from "../../lib/numbers.js";

/**
 * The server knows the spellings of "below the limit", so words go to it as typed.
 * @param {string} typed
 */
const parseConcentration = (typed) => (/^\s*[<≤\p{L}]/u.test(typed) ? typed.trim() : parseNumber(typed));

/**
 * A row for each sample, and always an empty one at the end.
 * @param {LiveTrial} live
 * @param {string} subject
 * @param {Values} profile
 * @param {{ saved(): void, cancelled(): void }} then
 */
export function sampleForm(live, subject, profile, then) {
  const titles = [withUnit("Time", profile.time_unit), withUnit("Concentration", profile.concentration_unit)];
  const list = el("div", { class: "sample-rows" });
  /** @type {ReturnType<typeof addRow>[]} */
  const rows = [];
  let { etag } = profile;

  /**
   * @param {number} number
   * @param {Values} [sample]
   */
  function addRow(number, sample) {
    const names = { time: `row.${number}.time`, concentration: `row.${number}.concentration` };
    const time = numberField({
      name: names.time,
      label: `Time ${number}`,
      value: sample?.time.toString(),
      required: true,
      attributes: { inputmode: "text" }, // A decimal keypad may have no minus sign.
    });
    const concentration = parsedField(
      {
        name: names.concentration,
        label: `Concentration ${number}`,
        value: sample?.concentration.toString(),
        required: true,
      },
      parseConcentration,
    );
    const inputs = [time.input, concentration.input];
    const clear = () => {
      for (const input of inputs) type(input, "");
      time.input.focus();
    };
    const remover = { type: "button", class: "quiet", tabindex: -1, "aria-label": `Clear row ${number}` };
    list.append(
      el("div", {}, time.element, concentration.element, el("button", { ...remover, click: clear }, "Clear")),
    );
    return {
      names,
      time,
      concentration,
      inputs,
      filled: () => inputs.some((input) => input.value.trim()),
    };
  }

  /**
   * @param {HTMLInputElement} input
   * @param {string} text
   */
  function type(input, text) {
    input.value = text;
    input.dispatchEvent(new Event("input", { bubbles: true }));
  }

  for (const sample of [...profile.samples, undefined]) rows.push(addRow(rows.length + 1, sample));
  list.addEventListener("input", () => rows.at(-1)?.filled() && rows.push(addRow(rows.length + 1)));
  list.addEventListener("paste", (event) => {
    const lines = (event.clipboardData?.getData("text") ?? "").replace(/[\r\n]+$/, "").split(/\r?\n/);
    const cells = lines.map((line) => line.split("\t"));
    const first = rows.findIndex(({ inputs }) => inputs.some((input) => input === event.target));
    if (first < 0 || cells.flat().length < 2) return;
    event.preventDefault();
    const column = Number(rows[first].inputs[1] === event.target);
    if (cells.some((line) => column + line.length > 2)) {
      fill(refusal, "Nothing was pasted: copy only the times and concentrations, or use the Import tab.");
      return;
    }
    fill(refusal);
    for (const [down, line] of cells.entries()) {
      if (first + down === rows.length) rows.push(addRow(rows.length + 1));
      for (const [across, text] of line.entries()) type(rows[first + down].inputs[column + across], text);
    }
  });

  /** @param {Fault[]} faults */
  function readSamples(faults) {
    const times = new Map();
    return rows.flatMap((row, index) => {
      if (!row.filled()) return [];
      const time = row.time.read(faults);
      if (time !== undefined && times.has(time)) {
        faults.push({ field: row.names.time, message: `is also the time of row ${times.get(time)}` });
      }
      times.set(time, index + 1);
      return [{ time, concentration: row.concentration.read(faults) }];
    });
  }

  /** @param {Values} body */
  async function save(body) {
    const sent = rows.filter((row) => row.filled());
    try {
      await live.write("PUT", ["patients", subject], { body, headers: { "If-Match": etag } });
    } catch (error) {
      if (hasStatus(error, 412)) return saveAfterAnotherChange(body);
      if (!(error instanceof Problem)) throw error;
      // The server counts the samples that were sent, not the rows, some of which may be empty.
      error.faults = error.faults.map(({ field, message }) => {
        const [, index, name] = /^samples\.(\d+)\.(time|concentration)/.exec(field) ?? [];
        return {
          field: name ? sent[Number(index)].names[name === "time" ? name : "concentration"] : field,
          message,
        };
      });
      throw error;
    }
    then.saved();
  }

  /**
   * A colleague's change to another field, such as the outcome, is no conflict.
   * @param {Values} body
   * @returns {Promise<void>}
   */
  async function saveAfterAnotherChange(body) {
    const latest = await request("GET", live.path("patients", subject, "profile"));
    if (JSON.stringify(latest.samples) !== JSON.stringify(profile.samples)) {
      throw new Problem(
        412,
        "Not saved: these samples were changed meanwhile. Note your changes, then cancel to see the record.",
      );
    }
    etag = latest.etag;
    return save(body);
  }

  const refusal = el("p", { class: "error", role: "alert" });
  const reason = textField({
    name: "reason",
    label: "Reason",
    hint: "Needed to change or clear a recorded sample, but not to add one.",
  });
  const hint =
    "Times count from the dose. Type BLQ for a value below the limit. You can paste from a spreadsheet.";
  const heads = el(
    "div",
    { class: "sample-heads", "aria-hidden": "true" },
    titles.map((title) => el("b", {}, title)),
  );
  return form({
    content: [group({ name: "samples", label: "Samples", hint }, heads, list, refusal), reason.element],
    action: "Save samples",
    beside: el("button", { type: "button", click: () => then.cancelled() }, "Cancel"),
    read: (faults) => ({ samples: readSamples(faults), reason: reason.read(faults) }),
    save,
  });
}
