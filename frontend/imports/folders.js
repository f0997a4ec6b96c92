// The files of what was picked or dropped, with those in folders.
/** @import { Source } from "./types.js" */
import { counted } from "../lib/format.js";

/** What an operating system leaves beside the data. The server cannot tell, since it gets no folder's name. */
const HIDDEN = /^(\.|~\$|__MACOSX$)/;

/**
 * @param {File[]} files
 * @param {string} [folder]
 * @returns {Source}
 */
function named(files, folder) {
  const several = counted(files.length, "file");
  return { files, name: folder ? `${folder} (${several})` : files.length === 1 ? files[0].name : several };
}

/** @param {File[]} files */
export function picked(files) {
  const inSight = files.filter(
    (file) =>
      !file.webkitRelativePath
        .split("/")
        .slice(1)
        .some((part) => HIDDEN.test(part)),
  );
  return named(inSight, files[0].webkitRelativePath.split("/")[0]);
}

/**
 * @param {FileSystemEntry} entry
 * @returns {Promise<File[]>}
 */
async function filesIn(entry) {
  if (entry.isFile)
    return [
      await new Promise((resolve, reject) =>
        /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject),
      ),
    ];
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  const files = [];
  for (;;) {
    /** @type {FileSystemEntry[]} A folder is listed in batches. */
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length === 0) return files;
    for (const inner of batch) if (!HIDDEN.test(inner.name)) files.push(...(await filesIn(inner)));
  }
}

/**
 * Call it within the drop event, after which the browser withholds the items.
 * @param {DataTransfer} transfer
 */
export async function dropped(transfer) {
  const entries = [...transfer.items].flatMap((item) => item.webkitGetAsEntry() ?? []);
  if (!entries.some((entry) => entry.isDirectory)) return named([...transfer.files]);
  const files = (await Promise.all(entries.map(filesIn))).flat();
  return named(files, entries.length === 1 ? entries[0].name : undefined);
}
