import { el, fill, newId } from "../lib/dom.js";
import { messageOf } from "../lib/format.js";
import { card } from "../lib/parts.js";

const PASTED = "Pasted rows.txt";

/**
 * Three ways to the same file: chosen, dropped or pasted.
 * @param {() => number} largest in bytes
 * @param {(file: File) => void} take
 */
export function sourceCard(largest, take) {
  const alert = el("div", { class: "form-error", role: "alert" });

  /** @param {File[]} files */
  async function offer(files) {
    const [file] = files;
    if (files.length !== 1) return fill(alert, "Import one file at a time.");
    if (file.size > largest()) {
      return fill(
        alert,
        `${file.name} is larger than ${Math.floor(largest() / 1e6)} MB. Split it, and import the parts in turn.`,
      );
    }
    fill(alert);
    try {
      // A copy, so that what is applied is what was previewed even if the file is saved again meanwhile.
      take(new File([await file.arrayBuffer()], file.name));
    } catch (error) {
      fill(alert, `${file.name} could not be opened: ${messageOf(error)}`);
    }
  }

  const picker = el("input", { type: "file", hidden: true, "aria-label": "File" });
  picker.addEventListener("change", async () => {
    if (picker.files?.length) await offer([...picker.files]);
    picker.value = ""; // Else the same file, once mended, could not be chosen again.
  });
  const choose = el("button", { class: "primary", click: () => picker.click() }, "Choose a file");
  const zone = el(
    "div",
    { class: "drop-zone" },
    choose,
    picker,
    el("p", {}, "or drop it here"),
    el("p", { class: "hint" }, "CSV, TSV, Excel, JSON, REDCap, CDISC ODM, SDTM or NONMEM"),
  );

  const id = newId();
  const rows = el("textarea", { id, rows: 5, wrap: "off", spellcheck: "false" });
  const previewRows = () =>
    rows.value.trim() ? offer([new File([rows.value], PASTED)]) : fill(alert, "Paste some rows first.");
  const paste = el(
    "div",
    { class: "field" },
    el("label", { for: id }, "Or paste rows from a spreadsheet, with their headings"),
    rows,
    el("button", { click: previewRows }, "Preview rows"),
  );

  const element = card(
    "Import patients and samples",
    el(
      "p",
      { class: "hint" },
      "You see what would change before anything is stored. A blank cell keeps what is on record.",
    ),
    el("div", { class: "halves" }, zone, paste),
    alert,
  );
  element.addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    zone.classList.add("ready");
  });
  element.addEventListener("dragleave", () => zone.classList.remove("ready"));
  element.addEventListener("drop", (event) => {
    zone.classList.remove("ready");
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    offer([...event.dataTransfer.files]);
  });

  /** @param {boolean} applied else pasted rows stay, to be mended */
  function reset(applied) {
    if (applied) rows.value = "";
    choose.focus({ preventScroll: true });
  }
  return { element, reset };
}
