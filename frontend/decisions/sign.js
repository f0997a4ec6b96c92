/** @import { Decision, Recommendation } from "../types.js" */
/** @import { LiveTrial } from "../trial/live.js" */
import { hasStatus, session } from "../lib/api.js";
import { cancelButton, openDialog } from "../lib/dialog.js";
import { el, fill } from "../lib/dom.js";
import { labelled, passwordField, textField } from "../lib/fields.js";
import { form } from "../lib/form.js";
import { counted } from "../lib/format.js";
import { bullets, notice } from "../lib/parts.js";
import { termFields } from "./terms.js";
import { meaningOf } from "./words.js";

const ACTIONS = {
  dose: "Continue at a dose",
  stop: "Stop the trial",
  complete: "Complete the trial, and select a dose",
};

/**
 * Signs the recommendation that was on the page when the dialog opened, and never a later one.
 * @param {LiveTrial} live
 * @param {Recommendation} shown ready or failed
 */
export function signDecision(live, shown) {
  const { design, standing_stop: stop, decision: last, patients } = live.trial;
  const options = Object.entries(ACTIONS).map(([value, label]) => el("option", { value }, label));
  const action = el("select", {}, el("option", { value: "" }, "Choose…"), options);
  action.value = shown.action ?? "";
  const choice = live.kind.choiceFields(design, shown);
  const terms = termFields(shown);
  const reason = textField({ name: "reason", label: "Reason", hint: reasonHint(shown, stop) });
  const password = passwordField({ name: "password", label: "Your password" }, "current-password");
  const meaning = el("div", { "aria-live": "polite" });
  const against = el("div", { "aria-live": "polite" });
  const stale = el("div", { role: "alert" });
  const chosen = () => /** @type {Decision["action"] | ""} */ (action.value);

  function explain() {
    const now = chosen();
    const lifts = stop !== null && now !== "stop";
    choice.element.hidden = now === "stop" || now === "";
    terms.reveal(now === "dose");
    const overruled = shown.rules.filter(
      ({ highest_dose: most }) => most !== null && choice.highest() > most,
    );
    const heading = el("b", {}, "This dose goes against a rule.");
    const texts = choice.element.hidden ? [] : overruled.map(({ text }) => text);
    fill(against, texts.length > 0 && notice("danger", heading, bullets(texts)));
    const signer = el("b", {}, `${session.state.user?.name}: `);
    fill(meaning, now && notice(lifts ? "caution" : "plain", signer, meaningOf(now, terms.read([]), lifts)));
  }

  const element = form({
    content: [
      labelled({ name: "action", label: "Decision", required: true }, action),
      choice.element,
      against,
      terms.element,
      reason.element,
      el("div", { class: "field" }, meaning),
      password.element,
      stale,
    ],
    action: "Sign",
    beside: cancelButton(),
    read(faults) {
      if (!chosen()) faults.push({ field: "action", message: "is required" });
      return {
        recommendation: shown.id,
        action: chosen(),
        choice: choice.element.hidden ? null : choice.read(faults),
        ...terms.read(faults),
        reason: reason.read(faults),
        password: password.read(faults),
      };
    },
    async save(body) {
      try {
        await live.write("POST", ["decisions"], { body });
        dialog.close();
      } catch (error) {
        if (!hasStatus(error, 409)) throw error;
        refuse();
        live.recheck();
      }
    },
  });

  function refuse() {
    const advice = " Cancel, and review the page before you decide.";
    fill(stale, notice("danger", el("b", {}, "The trial has changed since you opened this."), advice));
    password.input.value = "";
    element.querySelector("button.primary")?.setAttribute("disabled", "");
  }

  for (const part of [action, choice.element, terms.element]) part.addEventListener("input", explain);
  explain();
  const basis = `Recommendation ${shown.id} · revision ${shown.revision} of the record · ${counted(patients, "patient")}`;
  const dialog = openDialog(
    "Sign a decision",
    notice(
      shown.action === "dose" || shown.action === "complete" ? "plain" : "danger",
      "The model’s advice · ",
      el("b", {}, shown.headline),
      shown.provisional && " (provisional)",
      el("p", { class: "hint" }, basis),
    ),
    element,
  );
  const unwatch = live.watch(() => {
    const { latest, decision } = live.trial;
    if (!element.ariaBusy && (latest.id !== shown.id || decision?.number !== last?.number)) refuse();
  });
  dialog.addEventListener("close", unwatch);
}

/**
 * @param {Recommendation} shown
 * @param {string | null} stop
 */
function reasonHint(shown, stop) {
  if (shown.status === "failed") return "Needed, since the fit failed and recommends nothing.";
  return stop ? "Needed to lift the stop." : "Needed if you depart from the recommendation.";
}
