// What the site has spent by month and day, against what was possible.

import { call } from "../common/api.js";
import { byId, el, fill, row, table } from "../common/dom.js";
import { cpr, money, number, power } from "../common/format.js";
import { day, month, pathOf, percent } from "./wording.js";

const EVERY_MS = 5 * 60_000;
const MONTHS = 13;
const HINT = "The best possible is the cheapest plan in hindsight, with changes at every step. "
  + "A month's costs include its demand charges so far, and a day's do not.";

let latest = null; // The view whose ledger belongs on the page

function firstMonth(at) {
  const [year, number] = at.split("-").map(Number);
  return new Date(Date.UTC(year, number - MONTHS)).toISOString().slice(0, 7);
}

function figures(span, cash) {
  const saved = span.cost_without_prime_movers == null ? null : span.cost_without_prime_movers - span.cost;
  const pairs = [
    ["Cost as run", cash(span.cost)],
    span.demand_cost > 0 && ["Demand charges in it", cash(span.demand_cost)],
    ["Best possible", cash(span.optimal_cost)],
    ["Above the best", span.cpr == null ? "–" : percent(span.cpr - 1, 1)],
    saved != null && ["Saved by own generation", cash(saved)],
    ["Advice followed", percent(span.followed)],
  ];
  return el("dl", {}, pairs.filter(Boolean).map(([name, text]) => el("div", {}, el("dt", {}, name), el("dd", {}, text))));
}

function dayRow(span, cash) {
  const peaksKw = span.peaks.map(({ peak_kw }) => peak_kw).filter((kw) => kw != null);
  const errors = Object.values(span.forecast_error);
  return row([
    day(span.date), cash(span.cost), cash(span.optimal_cost), cpr(span.cpr), percent(span.followed),
    String(span.changes), peaksKw.length ? power(Math.max(...peaksKw), "electric") : "–",
    errors.length ? percent(Math.max(...errors), 1) : "–",
    `${number(span.hours - span.hours_missing)} of ${number(span.hours)}`,
  ]);
}

function parts({ currency, complete, days, months, warnings }, chosen, choose) {
  const cash = (value) => (value == null ? "–" : money(value, currency));
  const shown = months.find((one) => one.month === chosen) ?? months.at(-1);
  const headings = ["Day", "As run", "Best possible", "CPR", "Followed", "Changes", "Peak", "Worst forecast error", "Hours priced"];
  return [
    !complete && el("p", { class: "hint" }, "Some months are still being priced."),
    shown ? [
      el("div", { class: "choice", role: "group", "aria-label": "Month" }, months.map((one) => el("button", {
        id: `month-${one.month}`, "aria-pressed": String(one === shown), onclick: () => choose(one.month),
      }, month(one.month)))),
      figures(shown, cash),
      el("div", { class: "scroll", tabindex: 0 },
        table(headings, days.filter(({ date }) => date.startsWith(shown.month)).reverse().map((one) => dayRow(one, cash)))),
      el("p", { class: "hint" }, HINT),
    ] : complete && el("p", { class: "hint" }, "The ledger begins when a whole step has been read, with its running units."),
    warnings.length > 0 && el("ul", { class: "notes" }, warnings.map(({ message }) => el("li", {}, message))),
  ];
}

export function ledgerView(id) {
  let [ledger, problem, chosen, dueAt, isAsking, drawn] = [null, null, null, 0, false, null];

  function draw() {
    const text = JSON.stringify([ledger, problem?.message, chosen]);
    if (view !== latest || text === drawn) return;
    drawn = text;
    const choose = (name) => {
      chosen = name;
      draw();
    };
    fill(byId("ledger"),
      problem && el("p", { class: "notes" }, `The ledger is not up to date. ${problem.message}`),
      ledger ? parts(ledger, chosen, choose) : !problem && el("p", { class: "hint" }, "Pricing the days…"));
  }

  async function update({ at }) {
    if (isAsking || Date.now() < dueAt) return;
    isAsking = true;
    try {
      [ledger, problem] = [await call(`${pathOf(id, "ledger")}?first_month=${firstMonth(at)}`), null];
      if (ledger.complete && ledger.days.length) dueAt = Date.now() + EVERY_MS;
    } catch (thrown) {
      problem = thrown;
    }
    isAsking = false;
    draw();
  }

  const view = (latest = { draw, update });
  return view;
}
