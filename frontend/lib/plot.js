/** @import { Figure } from "../types.js" */
import { el } from "./dom.js";
import { card } from "./parts.js";

const CONFIG = { displaylogo: false, modeBarButtons: [["toImage", "resetScale2d"]] };

/** @type {Promise<unknown> | undefined} */
let library;

/** Plotly is several megabytes, so only the pages that draw load it. */
export function loadPlotly() {
  library ??= new Promise((load, reject) => {
    const error = () => {
      library = undefined;
      reject(new Error("The plotting library could not be loaded."));
    };
    document.head.append(el("script", { src: "/static/vendor/plotly.min.js", load, error }));
  });
  return library;
}

/**
 * Draws once it has a place on the page, and follows its width. Await `loadPlotly` first.
 * @param {Figure} figure
 * @param {string} name
 */
export function plot(figure, name) {
  const element = el("div", { class: "plot", role: "figure", "aria-label": name });
  // Figures grow with the page's type, which is larger on a projector.
  const scale = Number.parseFloat(getComputedStyle(document.documentElement).fontSize) / 16;
  const { height: drawnHeight, font, legend } = figure.layout;
  if (drawnHeight) element.style.height = `${drawnHeight * scale}px`;
  /** @param {{ size?: number }} [given] */
  const scaled = (given) => ({ ...given, size: (given?.size ?? 12) * scale });
  const layout = { ...figure.layout, font: scaled(font), legend: { ...legend, font: scaled(legend?.font) } };
  let drawnWidth = 0;
  const observer = new ResizeObserver(() => {
    const { clientWidth: width, clientHeight: height } = element;
    if (!element.isConnected) {
      observer.disconnect();
      Plotly.purge(element);
    } else if (width > 0 && width !== drawnWidth) {
      drawnWidth = width;
      Plotly.react(element, figure.data, { ...layout, width, height }, CONFIG);
    }
  });
  observer.observe(element);
  return element;
}

/** @param {{ title: string, caption: string, figure: Figure }} item */
export function figureCard({ title, caption, figure }) {
  return card(title, plot(figure, title), el("p", { class: "hint" }, caption));
}
