// Which column is read as what. A choice holds for its heading in every file.
/** @import { Column } from "../types.js" */
/** @import { FileColumn, Review } from "./types.js" */
import { el } from "../lib/dom.js";
import { card, table } from "../lib/parts.js";

/**
 * Each once, though every arm reads the same files. A column that any arm reads counts as read.
 * @param {Review["parts"]} parts
 */
function columnsOf(parts) {
  /** @type {Map<string, FileColumn>} */
  const found = new Map();
  for (const { preview } of parts) {
    for (const column of preview.columns) {
      const key = JSON.stringify([column.file, column.header]);
      if (!found.get(key)?.field) found.set(key, column);
    }
  }
  return parts.length === 1 ? parts[0].preview.columns : [...found.values()];
}

/**
 * @param {Review} review
 * @param {(header: string, field: string) => void} choose
 */
export function columnsCard({ parts }, choose) {
  const columns = columnsOf(parts);
  const fields = Object.assign({}, ...parts.map(({ preview }) => preview.fields));
  const several = columns.some(({ file }) => file);
  /** @param {FileColumn} column */
  function readAs({ file, header, field }) {
    // A format of its own may give a column a meaning that cannot be chosen.
    const titles = Object.entries({ ...(field && { [field]: field }), ...fields });
    const select = el(
      "select",
      {
        "aria-label": `Read ${header}${file ? ` of ${file}` : ""} as`,
        "data-key": `column ${file} ${header}`,
      },
      el("option", { value: "" }, "Left out"),
      titles.map(([name, title]) => el("option", { value: name }, title)),
    );
    select.value = field ?? "";
    select.addEventListener("change", () => choose(header, select.value));
    return select;
  }
  /** @type {Column<FileColumn>[]} */
  const heads = [
    { title: "Column", cell: ({ header, file }) => [header, file && el("small", {}, ` ${file}`)] },
    { title: "Examples", cell: (column) => el("span", { class: "muted" }, column.examples.join(" · ")) },
    { title: "Read as", cell: readAs },
  ];
  const read = columns.filter(({ field }) => field).length;
  return (
    columns.length > 0 &&
    card(
      `Columns: ${read} read, ${columns.length - read} left out`,
      several && el("p", { class: "hint" }, "A choice holds for that heading in every file."),
      el(
        "div",
        { class: "mapping" },
        table("Columns", heads, columns, ({ field }) => !field && "left-out"),
      ),
    )
  );
}
