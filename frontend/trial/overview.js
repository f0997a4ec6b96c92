/** @import { Tab } from "../types.js" */
import { el } from "../lib/dom.js";
import { entryCard } from "./entry.js";
import { patientsCard } from "./patients.js";
import { resultsPanel } from "./recommendation.js";

/** @type {Tab} */
export const overviewTab = {
  name: "",
  title: "Overview",
  open(live) {
    const entry = el("div", { class: "entry" }, entryCard(live));
    live.watch(() => {
      entry.hidden = !live.mayChange("enter");
    });
    return el("div", { class: "overview" }, resultsPanel(live), entry, patientsCard(live));
  },
};
