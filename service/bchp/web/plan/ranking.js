// The ranked combinations. Choosing one shows its plan.

import { byId, el, fill, hint, row, table } from "../common/dom.js";
import { money, number } from "../common/format.js";
import { cprRange, isOpen } from "./gap.js";

const MORE_ROWS = 200;

let listed = { answer: null, rows: MORE_ROWS };

function remark(entry, { currency, optimal }) {
  if (entry.feasible) return `${money(entry.extra_cost, currency)} above the ${isOpen(optimal) ? "best found" : "optimum"}`;
  if (entry.feasible === false) return `✕ ${entry.reason.message}`;
  const bound = entry.cost_bound == null ? "" : `; at least ${money(entry.cost_bound, currency)}`;
  return `Not solved${bound}`;
}

export function showRanking(view, choose) {
  const { answer, plant, chosen } = view;
  if (listed.answer !== answer) listed = { answer, rows: MORE_ROWS };
  const ids = plant.equipment.map(({ id }) => id);
  const rows = answer.combinations.slice(0, listed.rows).map((entry, index) => row([
    el("button", {
      id: `combination-${index}`,
      "aria-label": `Show the plan of ${ids.map((id) => `${entry.combination[id]} ${id}`).join(", ")}`,
    }, entry === chosen ? "Shown" : "Show"),
    entry.feasible ? String(index + 1) : "–",
    ...ids.map((id) => String(entry.combination[id] || "–")),
    money(entry.cost, answer.currency),
    cprRange(entry.cpr, answer.optimal),
    remark(entry, answer),
  ], { class: entry === chosen && "marked", onclick: () => choose(entry) }));
  const left = answer.combinations.length - rows.length;
  const onclick = () => {
    listed.rows += MORE_ROWS;
    showRanking(view, choose);
    byId(`combination-${rows.length}`).focus();
  };
  const { feasible, possible, unsolved } = answer.cpr_statistics;
  const rest = unsolved ? `; ${number(unsolved)} were not solved` : "";
  const top = listed.rows > MORE_ROWS || chosen ? byId("ranked")?.scrollTop : 0;
  fill(byId("ranking"),
    hint(`${number(feasible)} of ${number(possible)} are feasible${rest}.`),
    el("div", { id: "ranked", class: "scroll" }, table(["Plan", "Rank", ...ids, "Cost", "CPR", "Remark"], rows)),
    left > 0 && el("button", { onclick }, `List ${number(Math.min(left, MORE_ROWS))} more`));
  byId("ranked").scrollTop = top;
}
