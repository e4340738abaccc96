// A cycle's bill line by line, what the plant used in it, and the spans that no cost covers.

import { el, hint, row, table } from "../common/dom.js";
import { money, number, percent, words } from "../common/format.js";
import { KW_PER_MMBTU_H, isUs } from "../common/units.js";
import { fuelName, when } from "./wording.js";

const LATEST_SPANS = 5;

const hours = (value) => number(value, Number.isInteger(value) ? 0 : 1);
const scrolled = (id, headings, rows) => el("div", { id, class: "scroll", tabindex: 0 }, table(headings, rows));

function lineRow({ id, kind, quantity, unit, rate, share, cost, since }, currency) {
  const isTax = unit === "money";
  const price = isTax ? percent(rate, 2) : `${rate.toLocaleString("en-US", { maximumFractionDigits: 6 })} ${currency}/${unit}`;
  return row([
    [id, since && `, from ${when(since)}`], words(kind),
    isTax ? money(quantity, currency, 2) : `${number(quantity, unit === "cycle" ? 0 : 1)} ${unit}`,
    [price, share < 1 && ` for ${percent(share, 1)} of the days`], money(cost, currency, 2),
  ]);
}

export function billParts({ bill, bill_hours_estimated }, currency) {
  if (!bill) return null;
  return [
    el("h3", {}, bill.complete ? "The electricity bill" : "The electricity bill so far"),
    scrolled("bill", ["Line", "For", "Quantity", "Rate", "Cost"], [
      bill.lines.map((line) => lineRow(line, currency)),
      row(["Total", "", "", "", money(bill.total, currency, 2)], { class: "marked" }),
    ]),
    !bill.complete && hint(`The import is known for ${hours(bill.hours_covered)} of the cycle's ${hours(bill.hours)} hours. `
      + "The energy is that of those hours. Demand and fixed charges are in full."),
    bill_hours_estimated > 0
      && hint(`For ${hours(bill_hours_estimated)} h the import meter has no value, and the import is worked out from the loads.`),
  ];
}

export function useParts({ usage }, currency) {
  if (!usage) return null;
  const energy = (kwh) => (isUs() ? `${number(kwh / KW_PER_MMBTU_H, 1)} MMBtu` : `${number(kwh)} kWh`);
  return [
    el("h3", {}, "The plant's use"),
    el("div", { class: "sources" },
      scrolled("fuel-use", ["What", "Amount", "Cost"], [
        usage.fuels.map(({ id, amount_kwh, cost }) => row([fuelName(id), energy(amount_kwh), money(cost, currency)])),
        row(["Maintenance", "", money(usage.maintenance_cost, currency)]),
      ]),
      scrolled("group-use", ["Group", "Run hours", "Starts"],
        usage.groups.map(({ id, run_hours, starts }) => row([id, hours(run_hours), number(starts)])))),
  ];
}

export function missingParts({ missing }) {
  if (!missing.length) return null;
  const list = (spans) => el("ul", {}, spans.toReversed().map(({ start, end, message }) =>
    el("li", {}, el("strong", {}, `${when(start)} to ${when(end, start)}.`), " ", message)));
  const earlier = missing.slice(0, -LATEST_SPANS);
  return el("div", { id: "missing" },
    el("h3", {}, "Hours that are not priced"),
    list(missing.slice(-LATEST_SPANS)),
    earlier.length > 0 && el("details", {}, el("summary", {}, `${number(earlier.length)} earlier`), list(earlier)));
}
