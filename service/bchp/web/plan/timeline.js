// The on/off and part-load timeline of one or more plans, side by side.

import { el, svg } from "../common/dom.js";
import { counted, money, number, percent, runsOf } from "../common/format.js";
import { sum } from "./flows.js";

function area(shares, name) {
  const edge = shares.map((share, step) => `V${(1 - share).toFixed(3)}H${step + 1}`).join("");
  return svg("path", { class: name, d: `M0 1${edge}V1Z` });
}

function lane(id, areas, notes, stepCount) {
  const box = { viewBox: `0 0 ${stepCount} 1`, preserveAspectRatio: "none", "aria-hidden": true };
  return [el("div", { class: "name" }, id), el("div", { class: "lane" }, svg("svg", box, areas), notes)];
}

function groupLane({ id, count }, steps, labels) {
  const states = steps.map((step) => step.equipment[id]);
  const notes = runsOf(states, (state) => state.units_on).map(({ first, items }) => {
    const [units, share] = [items[0].units_on, items.length / steps.length];
    const load = percent(sum(items.map((state) => state.part_load)) / items.length);
    const full = units ? `${units} on, mean load ${load}` : "off";
    const text = share > 0.35 ? full : share > 0.1 ? (units ? `${units} on` : "off") : String(units);
    const title = `From ${labels[first]}: ${full}`;
    return el("span", { title, style: { width: `${100 * share}%` } }, share > 0.02 && text);
  });
  const areas = [
    area(states.map((state) => state.units_on / count), "on"),
    area(states.map((state) => (state.units_on * state.part_load) / count), "load"),
  ];
  return lane(id, areas, el("div", { class: "runs" }, notes), steps.length);
}

function storeLane({ id, capacity_kwh }, steps) {
  const levels = steps.map((step) => step.storage[id].level_kwh / capacity_kwh);
  const [least, most] = [Math.min(...levels), Math.max(...levels)].map((x) => number(Math.abs(100 * x)));
  const note = el("div", { class: "runs" }, `${least}% to ${most}% full`);
  return lane(id, area(levels, "level"), note, steps.length);
}

export function timeline(title, plan, { plant, labels, answer }) {
  const every = Math.ceil(labels.length / 6);
  const ticks = labels.map((label, step) => step % every === 0
    && el("span", { style: { left: `${(100 * step) / labels.length}%` } }, label));
  const facts = `${money(plan.cost.total, answer.currency)}, ${counted(plan.changes, "change")}`;
  return el("figure", {},
    el("figcaption", {}, el("strong", {}, title), ` ${facts}`),
    el("div", { class: "lanes" },
      plant.equipment.map((group) => groupLane(group, plan.steps, labels)),
      plant.storage.map((store) => storeLane(store, plan.steps)),
      el("div"), el("div", { class: "ticks" }, ticks)));
}
