/** @import { Column, OpenView } from "../types.js" */
/** @import { Simulation } from "./types.js" */
import { request } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { dateTime, messageOf } from "../lib/format.js";
import { muted, notice, table } from "../lib/parts.js";
import { mayOnServer } from "../lib/permissions.js";
import { grouped, statusBadge, underWay } from "./parts.js";

const PAGE = 25;
const REFRESH_MS = 3000;

/** @type {Column<Simulation>[]} */
const COLUMNS = [
  {
    title: "Title",
    cell: ({ id, title }) => el("a", { href: `#/simulations/${id}`, "data-key": id }, title),
  },
  { title: "Designs", numeric: true, cell: ({ designs }) => designs.length },
  { title: "Scenarios", numeric: true, cell: ({ scenarios }) => scenarios.length },
  { title: "Trials of each", numeric: true, cell: ({ trials }) => grouped(trials) },
  {
    title: "Status",
    cell: (each) => [
      statusBadge(each),
      each.status === "running" && ` ${Math.floor((100 * each.done) / each.total)}%`,
    ],
  },
  { title: "By", cell: (each) => each.started_by },
  { title: "Started", cell: (each) => muted(dateTime(each.created_at)) },
];

/** @type {OpenView} */
export async function simulationList(_, signal) {
  const body = el("div", { class: "card simulations" });
  let round = 0;

  /** @param {number} offset */
  async function show(offset) {
    const mine = ++round;
    /** @type {(label: string, to: number, total: number) => HTMLElement} */
    const turn = (label, to, total) =>
      el("button", { "data-key": label, disabled: to < 0 || to >= total, click: () => show(to) }, label);
    try {
      /** @type {{ items: Simulation[], total: number }} */
      const { items, total } = await request("GET", `/simulations?limit=${PAGE}&offset=${offset}`);
      if (mine !== round) return;
      const range = muted(`${offset + 1} to ${offset + items.length} of ${total}`);
      const turns = [turn("Newer", offset - PAGE, total), turn("Older", offset + PAGE, total)];
      fill(
        body,
        total > 0 ? table("Simulations", COLUMNS, items) : empty(),
        total > PAGE && el("div", { class: "pager" }, range, turns),
      );
      if (!items.some(underWay)) return;
    } catch (error) {
      if (mine === round) fill(body, notice("danger", `${messageOf(error)} Trying again…`));
    }
    setTimeout(() => mine === round && !signal.aborted && show(offset), REFRESH_MS);
  }

  await show(0);
  const create =
    mayOnServer("create") &&
    el("a", { class: "button primary", href: "#/simulations/new" }, "New simulation");
  const head = el("header", { class: "page-head" }, el("h1", {}, "Simulations"), create);
  return { title: "Simulations", element: el("div", { class: "stack" }, head, body) };
}

function empty() {
  const advice =
    "A simulation runs a design many times on virtual patients, to show how often it finds the right dose and at what risk.";
  const next = mayOnServer("create") ? "Start with “New simulation”." : "An admin can allow you to run one.";
  return el("div", { class: "empty" }, el("h2", {}, "No simulations yet"), el("p", {}, `${advice} ${next}`));
}
