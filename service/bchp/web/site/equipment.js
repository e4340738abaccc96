// Each group against its datasheet, as its meters show it, and what the difference costs.

import { call } from "../common/api.js";
import { byId, el, fill, hint, notes, row, table } from "../common/dom.js";
import { money, number, percent } from "../common/format.js";
import { pathOf } from "./wording.js";

const EVERY_MS = 5 * 60_000;
const SOURCES = { meter: "its meter", balance: "the other meters", advice: "its output beside the advice" };
const USES = {
  use: "Plans allow for these differences.",
  show: "Plans keep to the datasheets: the site only shows these differences.",
  off: "The site is set not to learn its equipment.",
};
const COST = "The cost is for a month like the last seven days, without demand charges.";

let latest = null; // The view whose table belongs on the page

function factorCell(factor) {
  if (!factor) return "–";
  if (!factor.hours) return el("small", {}, "Not measured yet");
  const off = percent(Math.abs(factor.value - 1));
  return [
    off === "0%" ? "As described" : el("strong", {}, `${off} ${factor.value > 1 ? "more" : "less"}`),
    el("small", {}, `${number(factor.hours)} h, by ${SOURCES[factor.source]}`),
  ];
}

function parts({ equipment_factors, currency, groups, warnings }) {
  const groupRow = ({ id, input, recovered_heat, max_output, cost_per_month }) => {
    const factors = [input, recovered_heat, max_output];
    const cost = cost_per_month == null ? "Not priced" : money(cost_per_month, currency);
    return row([id, ...factors.map(factorCell), factors.some((factor) => factor?.hours) ? cost : "–"]);
  };
  if (equipment_factors === "off") return hint(USES.off);
  return [
    el("div", { class: "scroll", tabindex: 0 },
      table(["Group", "Input", "Recovered heat", "Most output", "Cost a month"], groups.map(groupRow))),
    hint(`${USES[equipment_factors]} ${COST}`),
    notes(warnings),
  ];
}

export function equipmentView(id) {
  let [dueAt, asked] = [0, 0];

  async function update() {
    if (Date.now() < dueAt) return;
    dueAt = Date.now() + EVERY_MS;
    const mine = ++asked;
    const content = await call(pathOf(id, "equipment")).then(parts, (problem) => {
      dueAt = 0;
      return el("p", { class: "notes" }, `The equipment cannot be shown. ${problem.message}`);
    });
    if (view === latest && mine === asked) fill(byId("equipment"), content);
  }

  fill(byId("equipment"), hint("Comparing the meters with the datasheets…"));
  const view = (latest = { update, outdate: () => (dueAt = 0) });
  return view;
}
