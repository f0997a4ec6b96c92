/** @import { Tab } from "../types.js" */
/** @import { LiveTrial } from "./live.js" */
import { el } from "../lib/dom.js";

/** @type {Tab["group"][]} */
const GROUPS = ["Overview", "Data", "Look ahead", "Analysis", "Design", "Record"];

/**
 * The main tabs, and under them the pages of the one that is open.
 * @param {LiveTrial} live
 * @param {Tab[]} tabs
 */
export function tabMenu(live, tabs) {
  /** @type {(tab: Tab, title: string) => HTMLElement} */
  const link = ({ name }, title) => el("a", { href: `#${name ? live.path(name) : live.path()}` }, title);
  const groups = GROUPS.flatMap((group) => {
    const first = tabs.find((tab) => tab.group === group);
    return first ? [{ group, element: link(first, group) }] : [];
  });
  const pages = tabs.map((tab) => ({ tab, element: link(tab, tab.title) }));
  const second = el(
    "nav",
    { class: "tabs pages", "aria-label": "Pages of this tab" },
    pages.map(({ element }) => element),
  );
  const first = el(
    "nav",
    { class: "tabs", "aria-label": "Trial" },
    groups.map(({ element }) => element),
  );
  /** @type {Tab | undefined} */
  let open;

  function draw() {
    for (const { group, element } of groups) element.ariaCurrent = group === open?.group ? "page" : null;
    for (const { tab, element } of pages) {
      element.hidden = tab !== open && (tab.group !== open?.group || tab.applies?.(live) === false);
      element.ariaCurrent = tab === open ? "page" : null;
    }
    second.hidden = pages.filter(({ element }) => !element.hidden).length < 2;
  }

  live.watch(draw);
  return {
    element: el("div", {}, first, second),
    /** @param {Tab} chosen */
    mark(chosen) {
      open = chosen;
      draw();
    },
  };
}
