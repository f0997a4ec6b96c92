/** @import { Values } from "../types.js" */
import { request } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { textField } from "../lib/fields.js";
import { form } from "../lib/form.js";
import { counted, utc } from "../lib/format.js";
import { bullets, card, notice, waiting } from "../lib/parts.js";

const PATIENCE_MS = 600_000;
const MOST_LISTED = 100;

/** @param {string} base the path of the trail */
export function verifyCard(base) {
  const head = textField({
    name: "head",
    label: "Earlier fingerprint (optional)",
    hint: "From the end of a report, or from an earlier check. It shows whether the trail was cut or rewritten since.",
    attributes: { placeholder: "ID:HASH", spellcheck: "false" },
  });
  const outcome = el("div", { class: "stack", role: "status" });
  /** @param {Values} values */
  async function save(values) {
    fill(outcome, waiting("Checking every event and every table…"));
    const query = new URLSearchParams(values.head ? values : {});
    try {
      fill(
        outcome,
        verdict(await request("GET", `${base}/verification?${query}`, { patience: PATIENCE_MS })),
      );
    } catch (error) {
      fill(outcome);
      throw error;
    }
  }
  return card(
    "Has anything been touched?",
    form({ content: head.element, action: "Verify", read: (faults) => ({ head: head.read(faults) }), save }),
    outcome,
  );
}

/** @param {Values} result */
function verdict(result) {
  /** @type {Values[]} */
  const faults = result.faults;
  const checked = el(
    "p",
    {},
    `${counted(result.events, "event")} checked on ${utc(result.verified_at)}.`,
    result.ok && result.given_head && " The trail holds the given fingerprint.",
  );
  return [
    result.ok
      ? notice(
          "estimate",
          el("h2", {}, "The trail is whole and agrees with the data"),
          checked,
          el(
            "p",
            {},
            "The trail’s fingerprint, to keep elsewhere: ",
            el("code", { class: "chain-head" }, result.head),
          ),
        )
      : notice(
          "danger",
          el("h2", {}, `Verification failed: ${counted(result.fault_count, "fault")}`),
          checked,
          bullets(faults.slice(0, MOST_LISTED).map((fault) => fault.message)),
          faults.length > MOST_LISTED &&
            el("p", {}, "The command “dosestep audit verify --json” lists them all."),
        ),
    result.warnings.length > 0 && notice("caution", el("h2", {}, "Warnings"), bullets(result.warnings)),
  ];
}
