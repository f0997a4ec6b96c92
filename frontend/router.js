/** @import { OpenView, View } from "./types.js" */

import { choosePassword } from "./accounts/choose-password.js";
import { isCovered } from "./accounts/cover.js";
import { ownAccount } from "./accounts/own-account.js";
import { accountsPage } from "./accounts/people.js";
import { signIn } from "./accounts/sign-in.js";
import { tokensPage } from "./accounts/tokens.js";
import { asOfPage } from "./audit/as-of.js";
import { auditPage } from "./audit/views.js";
import { hasStatus, session } from "./lib/api.js";
import { el, fill } from "./lib/dom.js";
import { messageOf } from "./lib/format.js";
import { simulationList } from "./simulations/list.js";
import { newSimulation } from "./simulations/new.js";
import { simulationPage } from "./simulations/page.js";
import { newArm } from "./views/new-arm.js";
import { newTrial } from "./views/new-trial.js";
import { setUp } from "./views/set-up.js";
import { studyPage } from "./views/study.js";
import { trialPage } from "./views/trial.js";
import { trialList } from "./views/trial-list.js";

/** @type {[RegExp, OpenView][]} */
const ROUTES = [
  [/^\/?$/, trialList],
  [/^\/new$/, newTrial],
  [/^\/new\/arm\/(?<code>[^/]+)$/, newArm],
  [/^\/studies\/(?<study>[^/]+)(\/(?<tab>[^/]*))?$/, studyPage],
  [/^\/setup\/(?<token>[^/]+)$/, setUp],
  [/^\/password\/(?<token>[^/]+)$/, choosePassword],
  [/^\/account$/, ownAccount],
  [/^\/accounts$/, accountsPage],
  [/^\/tokens$/, tokensPage],
  [/^\/audit$/, auditPage],
  [/^\/simulations$/, simulationList],
  [/^\/simulations\/new(\/(?<source>trial|simulation)\/(?<key>[^/]+))?$/, newSimulation],
  [/^\/simulations\/(?<id>[^/]+)$/, simulationPage],
  [/^\/trials\/(?<code>[^/]+)\/as-of\/(?<revision>\d+)$/, asOfPage],
  [/^\/trials\/(?<code>[^/]+)(\/(?<tab>[^/]*))?$/, trialPage],
];
const WITHOUT_SIGN_IN = [setUp, choosePassword];

/** @type {{ open: OpenView, view: View } | undefined} */
let shown;
let visit = new AbortController();

/** Shows the page for the present address. */
export async function route() {
  if (isCovered()) {
    if (WITHOUT_SIGN_IN.includes(match()[0])) return location.reload();
    await session.renew();
  }
  const outlet = /** @type {HTMLElement} */ (document.getElementById("view"));
  const [open, parts] = match();
  if (open === shown?.open && shown.view.follow?.(parts)) {
    document.title = `${shown.view.title} · Dosestep`;
    return;
  }
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  shown = undefined;
  fill(outlet);
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();

  let view;
  try {
    if (!session.state.user) await session.load();
    const allowed = session.state.user || WITHOUT_SIGN_IN.includes(open) ? open : signIn;
    view = await allowed(parts, signal);
  } catch (error) {
    const refusal = hasStatus(error, 403) ? "Not open to your role" : "This page could not be opened";
    view = deadEnd(hasStatus(error, 404) ? "Not found" : refusal, messageOf(error));
  }
  if (signal.aborted) return;
  shown = { open, view };
  document.title = `${view.title} · Dosestep`;
  fill(outlet, view.element);
  scrollTo(0, 0);
  const start = outlet.querySelector("[data-start]") ?? outlet.querySelector("h1");
  if (start instanceof HTMLHeadingElement) start.tabIndex = -1;
  if (start instanceof HTMLElement) start.focus({ preventScroll: true });
}

/** @returns {[OpenView, Record<string, string>]} */
function match() {
  for (const [pattern, open] of ROUTES) {
    const found = pattern.exec(location.hash.slice(1));
    if (!found) continue;
    try {
      const parts = Object.entries(found.groups ?? {}).map(([name, part]) => [
        name,
        decodeURIComponent(part ?? ""),
      ]);
      return [open, Object.fromEntries(parts)];
    } catch {
      break;
    }
  }
  return [() => deadEnd("Not found", "There is no page at this address."), {}];
}

/**
 * @param {string} title
 * @param {string} message
 * @returns {View}
 */
function deadEnd(title, message) {
  const actions = [
    el("button", { click: route }, "Try again"),
    el("a", { class: "button", href: "#/" }, "All trials"),
  ];
  const content = [el("h1", {}, title), el("p", {}, message), el("div", { class: "actions" }, actions)];
  return { title, element: el("div", { class: "card narrow" }, content) };
}
