// What the site has spent by billing cycle and day, against what was possible.

import { call } from "../common/api.js";
import { byId, el, figures, fill, hint, notes, row, table } from "../common/dom.js";
import { cpr, money, number, percent } from "../common/format.js";
import { chosenUnits, power } from "../common/units.js";
import { billParts, missingParts, useParts } from "./bill.js";
import { cycle, day, pathOf } from "./wording.js";

const EVERY_MS = 5 * 60_000;
const MONTHS = 13;
const HINT = "The best in hindsight is the cheapest plan found for the loads as they came, with changes at every step. "
  + "A cycle's costs bear a share of its demand charges, by the hours that are priced; the bill has them in full. "
  + "A day's costs hold only daily ones.";

let latest = null; // The view whose ledger belongs on the page

function firstMonth(at) {
  const [year, number] = at.split("-").map(Number);
  return new Date(Date.UTC(year, number - MONTHS)).toISOString().slice(0, 7);
}

function totals(span, cash) {
  const saved = span.cost_without_prime_movers == null ? null : span.cost_without_prime_movers - span.cost;
  const priced = span.hours - span.hours_missing;
  const [isWhole, hours] = [priced >= span.cycle_hours, `${number(priced)} of ${number(span.cycle_hours)} hours`];
  return figures([
    ["Cost as run", cash(span.cost)],
    span.demand_cost > 0 && [isWhole ? "Demand charges in it" : `Share of demand charges in it (${hours})`, cash(span.demand_cost)],
    span.demand_incurred > 0 && !isWhole && ["Demand charges incurred, in full", cash(span.demand_incurred)],
    span.event_payments > 0 && ["Event payments, taken off it", cash(span.event_payments)],
    ["Best in hindsight", cash(span.optimal_cost)],
    ["Above the best", span.cpr == null ? "–" : percent(span.cpr - 1, 1)],
    saved != null && ["Saved by own generation", cash(saved)],
    ["Advice followed", percent(span.followed)],
  ]);
}

function dayRow(span, cash) {
  const peaksKw = span.peaks.map(({ peak_kw }) => peak_kw).filter((kw) => kw != null);
  const errors = Object.values(span.forecast_error);
  return row([
    day(span.date), cash(span.cost), cash(span.optimal_cost), cpr(span.cpr), percent(span.followed),
    String(span.changes), peaksKw.length ? power(Math.max(...peaksKw)) : "–",
    errors.length ? percent(Math.max(...errors), 1) : "–",
    `${number(span.hours - span.hours_missing)} of ${number(span.hours)}`,
  ]);
}

function parts({ currency, complete, days, months, warnings }, chosen, choose) {
  const cash = (value) => money(value, currency);
  const shown = months.find((one) => one.month === chosen) ?? months.at(-1);
  const headings = ["Day", "As run", "Best in hindsight", "CPR", "Followed", "Changes", "Peak", "Worst forecast error", "Hours priced"];
  return [
    !complete && hint("Some cycles are still being priced."),
    shown ? [
      el("div", { class: "choice", role: "group", "aria-label": "Billing cycle" }, months.map((one) => el("button", {
        id: `month-${one.month}`, "aria-pressed": String(one === shown), onclick: () => choose(one.month),
      }, cycle(one)))),
      totals(shown, cash),
      el("div", { class: "scroll", tabindex: 0 },
        table(headings, days.filter(({ month }) => month === shown.month).reverse().map((one) => dayRow(one, cash)))),
      hint(HINT),
      billParts(shown, currency),
      useParts(shown, currency),
      missingParts(shown),
    ] : complete && hint("The ledger begins when a whole step has been read, with its running units."),
    notes(warnings),
  ];
}

export function ledgerView(id) {
  let [ledger, problem, chosen, dueAt, isAsking, drawn] = [null, null, null, 0, false, null];
  let isOutdated = false; // The history has changed since the ledger was asked for.

  function draw() {
    const text = JSON.stringify([ledger, problem?.message, chosen, chosenUnits()]);
    if (view !== latest || text === drawn) return;
    drawn = text;
    const choose = (name) => {
      chosen = name;
      draw();
    };
    fill(byId("ledger"),
      problem && el("p", { class: "notes" }, `The ledger is not up to date. ${problem.message}`),
      ledger ? parts(ledger, chosen, choose) : !problem && hint("Pricing the days…"));
  }

  async function update({ at }) {
    if (isAsking || Date.now() < dueAt) return;
    [isAsking, isOutdated] = [true, false];
    try {
      [ledger, problem] = [await call(`${pathOf(id, "ledger")}?first_month=${firstMonth(at)}`), null];
      if (ledger.complete && ledger.days.length && !isOutdated) dueAt = Date.now() + EVERY_MS;
    } catch (thrown) {
      problem = thrown;
    }
    isAsking = false;
    draw();
  }

  const outdate = () => ([dueAt, isOutdated] = [0, true]);

  const view = (latest = { draw, update, outdate });
  return view;
}
