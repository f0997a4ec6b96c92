// One upload, from its first preview until it is applied or given up.
/** @import { Values } from "../types.js" */
/** @import { ImportOptions, Review, Source, Target } from "./types.js" */
import { hasStatus } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { labelled, textField } from "../lib/fields.js";
import { form } from "../lib/form.js";
import { counted, messageOf } from "../lib/format.js";
import { card, notice, waiting } from "../lib/parts.js";
import { columnsCard } from "./mapping.js";
import { effects, problemsCard, summary } from "./preview.js";
import { CUT_OFF, questionsCard } from "./questions.js";

const PATIENCE_MS = 300_000;

/**
 * @param {Target} target
 * @param {Source} source
 * @param {AbortSignal} signal
 * @param {(done?: HTMLElement) => void} finish
 */
export function upload(target, source, signal, finish) {
  /** @type {ImportOptions} Without prototypes, since a heading may be any word. */
  const options = { columns: Object.create(null), answers: Object.create(null) };
  /** @type {Review | null} Null while it is being made, so that only what is shown can be applied. */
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
  const top = card(source.name, head, moved, applying);
  top.classList.add("upload");
  top.append(cancel);

  /** @type {(part: keyof ImportOptions) => (name: string, value: string) => void} */
  const choose = (part) => (name, value) => {
    if (part === "columns") options.columns[name] = value || null;
    // A blank answer is sent too, so that it overrides a remembered one.
    else options.answers[name] = value;
    fill(moved);
    refresh();
  };
  const questions = questionsCard(choose("answers"));

  /** @param {Values} [fields] */
  function body(fields = {}) {
    const parts = new FormData();
    for (const [name, value] of Object.entries({ ...fields, options: JSON.stringify(options) }))
      parts.set(name, value);
    for (const file of source.files) parts.append("file", file);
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
      const answer = await target.preview({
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

  /** @param {Review} answer */
  function show(answer) {
    preview = answer;
    const { counts } = answer;
    const answered = Object.entries(options.answers).some(([name, value]) => value && name !== CUT_OFF);
    const chosen = answered || Object.keys(options.columns).length > 0;
    applying.hidden = counts.problems > 0 || (counts.new + counts.changed === 0 && !chosen);
    reason.element.hidden = !answer.needs_reason;
    rememberField.hidden = !chosen;
    details.ariaBusy = null;
    const verdict =
      counts.problems > 0
        ? notice(
            "danger",
            `Nothing can be applied until ${counted(counts.problems, "problem")} ${counts.problems === 1 ? "is" : "are"} solved.`,
          )
        : counts.new + counts.changed === 0 &&
          notice("plain", "There is nothing to change: all of this is on record.");
    fill(head, summary(answer), verdict);
    questions.show(answer);
    const cards = [columnsCard(answer, choose("columns")), answer.parts.map(effects)];
    // An export's many columns are seldom changed, and would push its outcomes out of sight.
    const isExport = answer.parts.some((part) => part.preview.columns.some(({ file }) => file));
    fill(details, problemsCard(answer), isExport ? cards.toReversed() : cards);
  }

  /** @param {Values} fields */
  async function apply(fields) {
    if (!preview) return;
    const headers = { "If-Match": preview.etag };
    details.inert = true;
    questions.element.inert = true;
    try {
      finish(await target.apply({ body: body(fields), headers, patience: PATIENCE_MS }));
    } catch (error) {
      if (!hasStatus(error, 412)) throw error;
      fill(
        moved,
        notice(
          "caution",
          el("b", {}, `Not applied: the ${target.noun} changed after the preview.`),
          " Check this new one, and apply again.",
        ),
      );
      await refresh();
    } finally {
      details.inert = false;
      questions.element.inert = false;
    }
  }

  refresh();
  return [top, questions.element, details];
}
