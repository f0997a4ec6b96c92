// One file, from its first preview until it is applied or given up.
/** @import { Values } from "../types.js" */
/** @import { LiveTrial } from "../trial/live.js" */
/** @import { ImportOptions, ImportResult, Preview } from "./types.js" */
import { hasStatus, request } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { labelled, textField } from "../lib/fields.js";
import { form } from "../lib/form.js";
import { counted, messageOf } from "../lib/format.js";
import { card, notice, waiting } from "../lib/parts.js";
import { columnsCard, questionsCard } from "./mapping.js";
import { changeCards, problemsCard, profilesCard, summary } from "./preview.js";

const PATIENCE_MS = 300_000;

/**
 * @param {LiveTrial} live
 * @param {File} file
 * @param {AbortSignal} signal
 * @param {(result?: ImportResult) => void} finish
 */
export function upload(live, file, signal, finish) {
  /** @type {ImportOptions} Without prototypes, since a heading may be any word. */
  const options = { columns: Object.create(null), answers: Object.create(null) };
  /** @type {Preview | null} Null while it is being made, so that only what is shown can be applied. */
  let preview = null;
  let round = 0;

  const head = el("div", { class: "stack", "aria-live": "polite" });
  const moved = el("div", { class: "stack", role: "alert" });
  const details = el("div", { class: "stack preview" });
  const reason = textField({
    name: "reason",
    label: "Reason",
    required: true,
    hint: "For the changes to recorded values.",
  });
  const remember = el("input", { type: "checkbox", checked: true });
  const rememberField = labelled(
    { name: "remember", label: "Remember these choices for later files" },
    remember,
  );
  const applying = form({
    content: [reason.element, rememberField],
    action: "Apply import",
    read: (faults) => ({
      remember: remember.checked,
      ...(preview?.needs_reason && { reason: reason.read(faults) }),
    }),
    save: apply,
  });
  const cancel = el("button", { click: () => applying.ariaBusy || finish() }, "Cancel import");
  const top = card(file.name, head, moved, applying);
  top.classList.add("upload");
  top.append(cancel);

  /** @param {Values} [fields] */
  function body(fields = {}) {
    const parts = new FormData();
    for (const [name, value] of Object.entries({ ...fields, options: JSON.stringify(options) }))
      parts.set(name, value);
    parts.set("file", file);
    return parts;
  }

  async function refresh() {
    round += 1;
    const asked = round;
    preview = null;
    applying.hidden = true;
    details.ariaBusy = "true";
    fill(head, waiting("Reading…"));
    try {
      /** @type {Preview} */
      const answer = await request("POST", live.path("imports", "preview"), {
        body: body(),
        patience: PATIENCE_MS,
      });
      if (asked === round && !signal.aborted) show(answer);
    } catch (error) {
      if (asked !== round) return;
      const again = !hasStatus(error, 422) && el("button", { click: refresh }, "Try again");
      fill(head, notice("danger", el("p", {}, el("b", {}, "Nothing was read. "), messageOf(error)), again));
    }
  }

  /** @param {Preview} answer */
  function show(answer) {
    preview = answer;
    const { counts } = answer;
    const chosen = Object.keys({ ...options.columns, ...options.answers }).length > 0;
    applying.hidden = counts.problems > 0 || (counts.new + counts.changed === 0 && !chosen);
    reason.element.hidden = !answer.needs_reason;
    rememberField.hidden = !chosen;
    details.ariaBusy = null;
    /** @type {(part: keyof ImportOptions) => (name: string, value: string) => void} */
    const choose = (part) => (name, value) => {
      if (part === "columns") options.columns[name] = value || null;
      else if (value) options.answers[name] = value;
      else delete options.answers[name];
      fill(moved);
      refresh();
    };
    const verdict =
      counts.problems > 0
        ? notice(
            "danger",
            `Nothing can be applied until ${counted(counts.problems, "problem")} ${counts.problems === 1 ? "is" : "are"} solved.`,
          )
        : counts.new + counts.changed === 0 &&
          notice("plain", "There is nothing to change: all of this is on record.");
    fill(head, summary(answer), verdict);
    fill(
      details,
      questionsCard(answer, choose("answers")),
      problemsCard(answer),
      profilesCard(answer),
      columnsCard(answer, choose("columns")),
      changeCards(live, answer),
    );
  }

  /** @param {Values} fields */
  async function apply(fields) {
    if (!preview) return;
    const headers = { "If-Match": preview.etag };
    details.inert = true;
    try {
      const result = await live.write("POST", ["imports"], {
        body: body(fields),
        headers,
        patience: PATIENCE_MS,
      });
      finish(/** @type {ImportResult} */ (result));
    } catch (error) {
      if (!hasStatus(error, 412)) throw error;
      fill(
        moved,
        notice(
          "caution",
          el("b", {}, "Not applied: the trial changed after the preview."),
          " Check this new one, and apply again.",
        ),
      );
      await refresh();
    } finally {
      details.inert = false;
    }
  }

  refresh();
  return [top, details];
}
