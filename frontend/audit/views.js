// The two ways into the trail: a trial's tab, and the page of the whole.
/** @import { OpenView, Tab } from "../types.js" */
import { request } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { card } from "../lib/parts.js";
import { revisionForm } from "./as-of.js";
import { trailCard } from "./trail.js";
import { verifyCard } from "./verify.js";

/** @type {Tab} */
export const auditTab = {
  name: "audit",
  title: "Audit",
  group: "Record",
  open(live) {
    const base = live.path("audit");
    const trail = trailCard(base, false);
    const past = card(
      "What was known then?",
      revisionForm(live.trial.code, () => live.trial.revision),
    );
    const element = el(
      "div",
      { class: "stack" },
      el("div", { class: "pairs" }, verifyCard(base), past),
      trail.element,
    );
    // The panel outlives visits to other tabs, where events are added.
    new MutationObserver(() => element.hidden || trail.refresh()).observe(element, {
      attributeFilter: ["hidden"],
    });
    live.watch(() => element.hidden || trail.refresh());
    return element;
  },
};

/** @type {OpenView} */
export async function auditPage() {
  await request("GET", "/audit/events?limit=1"); // Whoever may not read it is told so once, by the router.
  const trail = trailCard("/audit", true);
  await trail.refresh();
  const about = el("p", { class: "muted" }, "Every trial, account, token and sign-in.");
  const header = el("header", { class: "page-head" }, el("div", {}, el("h1", {}, "Audit trail"), about));
  return {
    title: "Audit trail",
    element: el("div", { class: "stack" }, header, verifyCard("/audit"), trail.element),
  };
}
