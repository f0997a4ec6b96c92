/** @import { Figure, Tab } from "../types.js" */
import { request } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { card } from "../lib/parts.js";
import { loadPlotly, plot } from "../lib/plot.js";
import { derived } from "./derived.js";

/** @type {Tab} */
export const figuresTab = {
  name: "figures",
  title: "Figures",
  open: (live) =>
    derived(live, "Drawing the figures…", async () => {
      const [{ revision, items }] = await Promise.all([request("GET", live.path("figures")), loadPlotly()]);
      return { revision, content: el("div", { class: "pairs" }, items.map(figureCard)) };
    }).element,
};

/** @param {{ title: string, caption: string, figure: Figure }} item */
function figureCard({ title, caption, figure }) {
  return card(title, plot(figure, title), el("p", { class: "hint" }, caption));
}
