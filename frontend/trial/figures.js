/** @import { Figure, Tab, Values } from "../types.js" */
/** @import { LiveTrial } from "./live.js" */
import { request } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { messageOf } from "../lib/format.js";
import { notice } from "../lib/parts.js";
import { figureCard, loadPlotly, plot } from "../lib/plot.js";
import { derived } from "./derived.js";

const LEAD_HEIGHT = 370;
const MOST_TICK_CHARACTERS = 32;

/** @type {Tab} */
export const figuresTab = {
  name: "figures",
  title: "Figures",
  group: "Analysis",
  open: (live) =>
    derived(live, "Drawing the figures…", async () => {
      const [{ revision, items }] = await Promise.all([request("GET", live.path("figures")), loadPlotly()]);
      return { revision, content: el("div", { class: "pairs" }, items.map(figureCard)) };
    }).element,
};

/**
 * The figures of the overview. They are cleared while a fit runs, but keep their height so the page stays still.
 * @param {LiveTrial} live
 */
export function leadingFigures(live) {
  const [first, rest] = [el("div", { class: "lead-figure" }), el("div", { class: "stack" })];
  /** @type {number | undefined} */
  let shown;

  async function refresh() {
    const { result } = live;
    if (result?.id === shown) return;
    shown = result?.id;
    rest.style.minHeight = live.recommendation?.status === "failed" ? "" : `${rest.offsetHeight}px`;
    fill(first);
    fill(rest);
    if (!result) return;
    try {
      const [{ items }] = await Promise.all([
        request("GET", live.path("recommendations", String(result.id), "overview")),
        loadPlotly(),
      ]);
      if (shown !== result.id) return;
      const [lead, ...others] = items;
      fill(first, lead && el("div", { class: "card" }, plot(narrow(lead.figure), lead.title)));
      fill(rest, others.map(figureCard));
      rest.style.minHeight = "";
    } catch (error) {
      if (shown === result.id) fill(first, notice("danger", messageOf(error)));
    }
  }

  live.watch(refresh);
  return { first, rest };
}

/**
 * The recommendation stands beside it, so its stripe needs no place in the legend.
 * @param {Figure} figure
 */
function narrow({ data, layout }) {
  const shapes = layout.shapes.map((/** @type {Values} */ shape) => ({
    ...shape,
    showlegend: shape.type !== "rect",
  }));
  const legend = {
    ...layout.legend,
    xref: "container",
    yref: "container",
    y: 1,
    yanchor: "top",
    font: { size: 11 },
  };
  /** @type {string[]} */
  const ticks = layout.xaxis.ticktext ?? [];
  const crowded = ticks.some(
    (tick) => ticks.length * (tick.split("<br>")[1]?.length ?? 0) > MOST_TICK_CHARACTERS,
  );
  // The table beside it has the amounts in full.
  const ticktext = ticks.map((tick) =>
    tick.replace(/(?<=<br>)\d+\.\d+$/, (dose) => String(Number(Number(dose).toPrecision(3)))),
  );
  const xaxis = { ...layout.xaxis, ...(crowded && { ticktext }) };
  return {
    data,
    layout: { ...layout, xaxis, shapes, legend, height: LEAD_HEIGHT, margin: { ...layout.margin, r: 4 } },
  };
}
