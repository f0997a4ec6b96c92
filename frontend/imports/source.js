/** @import { Source } from "./types.js" */
import { el, fill, newId } from "../lib/dom.js";
import { messageOf } from "../lib/format.js";
import { card } from "../lib/parts.js";
import { dropped, picked } from "./folders.js";

const PASTED = "Pasted rows.txt";

/**
 * Three ways to the same files: chosen, dropped or pasted.
 * @param {() => number} largest in bytes, of all files together
 * @param {(source: Source) => void} take
 */
export function sourceCard(largest, take) {
  const alert = el("div", { class: "form-error", role: "alert" });

  /** @param {Source | Promise<Source>} source */
  async function offer(source) {
    fill(alert);
    try {
      const { name, files } = await source;
      if (files.length === 0) return fill(alert, "That folder holds no file.");
      if (files.reduce((sum, file) => sum + file.size, 0) > largest()) {
        const limit = `${Math.floor(largest() / 1e6)} MB`;
        return fill(
          alert,
          `${name}: an import takes at most ${limit} in all. Zip it, or import it in parts.`,
        );
      }
      // Copies, so that what is applied is what was previewed even if a file is saved again meanwhile.
      const copies = files.map(async (file) => new File([await file.arrayBuffer()], file.name));
      take({ name, files: await Promise.all(copies) });
    } catch (error) {
      fill(alert, `That could not be opened: ${messageOf(error)}`);
    }
  }

  /** @type {(label: string, takes: "multiple" | "webkitdirectory") => HTMLInputElement} */
  function picker(label, takes) {
    const input = el("input", { type: "file", hidden: true, "aria-label": label, [takes]: true });
    input.addEventListener("change", async () => {
      if (input.files?.length) await offer(picked([...input.files]));
      input.value = ""; // Else the same file, once mended, could not be chosen again.
    });
    return input;
  }
  const [files, folder] = [picker("Files", "multiple"), picker("Folder", "webkitdirectory")];
  const choose = el("button", { class: "primary", click: () => files.click() }, "Choose files");
  const zone = el(
    "div",
    { class: "drop-zone" },
    el("div", { class: "actions" }, choose, el("button", { click: () => folder.click() }, "Choose a folder")),
    files,
    folder,
    el("p", {}, "or drop files, a folder or a zip here"),
    el("p", { class: "hint" }, "CSV, TSV, Excel, JSON, REDCap, CDISC ODM, SDTM, ADaM or NONMEM"),
  );

  const id = newId();
  const rows = el("textarea", { id, rows: 5, wrap: "off", spellcheck: "false" });
  const previewRows = () =>
    rows.value.trim()
      ? offer(picked([new File([rows.value], PASTED)]))
      : fill(alert, "Paste some rows first.");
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
    offer(dropped(event.dataTransfer));
  });

  /** @param {boolean} applied else pasted rows stay, to be mended */
  function reset(applied) {
    if (applied) rows.value = "";
    choose.focus({ preventScroll: true });
  }
  return { element, reset };
}
