/** @import { OpenView } from "../types.js" */
/** @import { Result, Simulation, WeakSpots } from "./types.js" */
import { request } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { downloadButton } from "../lib/download.js";
import { counted, dateTime, messageOf } from "../lib/format.js";
import { badge, notice } from "../lib/parts.js";
import { mayOnServer } from "../lib/permissions.js";
import { comparison, weakSpotsCard } from "./comparison.js";
import { scenarioDetail } from "./detail.js";
import { grouped, statusBadge, underWay } from "./parts.js";
import { settingsCard } from "./settings.js";

const REFRESH_MS = 1000;

/** @type {OpenView} */
export async function simulationPage({ id }, signal) {
  const path = `/simulations/${encodeURIComponent(id)}`;
  /** @type {Simulation} */
  let simulation = await request("GET", path);
  const status = el("span", { role: "status" });
  const alert = el("div", { class: "stack", role: "alert" });
  const ending = el("div", { class: "stack" });
  const actions = el("div", { class: "actions" });
  const compared = el("div", { class: "stack" });
  const detail = scenarioDetail(path, simulation);
  const bar = el("progress", { max: simulation.total, "aria-label": "Progress" });
  const count = el("span", { class: "muted" });
  const progress = el(
    "div",
    { class: "card run" },
    bar,
    count,
    mayOnServer("create") && el("button", { click: cancel }, "Cancel simulation"),
  );
  const refusal = el("div", { class: "stack", role: "alert" });
  let shownStatus = "";
  let shownResults = 0;

  async function cancel() {
    try {
      await request("PUT", `${path}/cancellation`);
      fill(refusal);
    } catch (error) {
      fill(refusal, notice("danger", `It was not cancelled. ${messageOf(error)}`));
    }
  }

  function showStatus() {
    const { done, total } = simulation;
    bar.value = done;
    count.textContent = `${grouped(done)} of ${grouped(total)} trials. It goes on if you leave this page.`;
    if (shownStatus === simulation.status) return;
    shownStatus = simulation.status;
    progress.hidden = !underWay(simulation);
    fill(status, statusBadge(simulation));
    fill(ending, endedEarly(simulation));
  }

  async function showResults() {
    /** @type {{ items: Result[], weak_spots: WeakSpots[] }} */
    const { items, weak_spots: weakSpots } = await request("GET", `${path}/results`);
    if (items.length !== shownResults) fill(compared, weakSpotsCard(weakSpots), comparison(items));
    shownResults = items.length;
    detail.offer(items, underWay(simulation));
    if (underWay(simulation)) return;
    fill(
      actions,
      simulation.status === "done" && downloadButton("Download report", `${path}/report`),
      items.length > 0 && [
        downloadButton("Export summary CSV", `${path}/export?what=summary`),
        downloadButton("Export trials CSV", `${path}/export?what=trials`),
      ],
      mayOnServer("create") &&
        el(
          "a",
          { class: "button", href: `#/simulations/new/simulation/${simulation.id}` },
          "Change and run again",
        ),
    );
  }

  async function follow() {
    if (signal.aborted) return;
    try {
      simulation = await request("GET", path);
      showStatus();
      await showResults();
      fill(alert);
      if (!underWay(simulation)) return;
    } catch (error) {
      fill(alert, notice("danger", `${messageOf(error)} Trying again…`));
    }
    setTimeout(follow, REFRESH_MS);
  }

  await follow();
  const { title, designs, scenarios, trials, seed, started_by: by, created_at: at } = simulation;
  const facts = [
    counted(designs.length, "design"),
    counted(scenarios.length, "scenario"),
    `${counted(trials, "trial")} of each`,
    `seed ${seed}`,
    `${by}, ${dateTime(at)}`,
  ];
  const head = el(
    "header",
    { class: "page-head simulation-head" },
    el("div", {}, el("h1", {}, title), el("p", { class: "muted" }, facts.join(" · "))),
    el("div", {}, badge("caution", "Simulated: no real patients"), " ", status),
  );
  const parts = [head, actions, alert, refusal, progress, ending, compared, detail.element];
  return { title, element: el("div", { class: "stack simulation" }, parts, settingsCard(simulation)) };
}

/** @param {Simulation} simulation */
function endedEarly({ status, cause }) {
  const kept = "Only a design that had run all its trials under a scenario has results.";
  if (status === "cancelled") return notice("plain", `This simulation was cancelled. ${kept}`);
  const title = el("h2", {}, "This simulation failed");
  return status === "failed" && notice("danger", title, el("p", {}, cause), el("p", {}, kept));
}
