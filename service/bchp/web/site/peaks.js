// The billing cycle's peaks of import against their targets.

import { byId, el, fill, hint } from "../common/dom.js";
import { percent, runsOf } from "../common/format.js";
import { power } from "../common/units.js";
import { month } from "./wording.js";

/** The hours in which a tariff's demand period holds in that month, such as "Weekdays 8–20 h". */
function hoursOf(urdb, monthIndex, period) {
  const [weekdays, weekends] = ["demandweekdayschedule", "demandweekendschedule"].map((name) =>
    runsOf(urdb?.[name]?.[monthIndex] ?? [], (one) => one)
      .filter(({ items }) => items[0] === period)
      .map(({ first, items }) => `${first}–${first + items.length}`).join(", "));
  const days = weekdays === weekends ? [["Daily", weekdays]] : [["Weekdays", weekdays], ["Weekends", weekends]];
  return days.filter(([, hours]) => hours).map(([name, hours]) => `${name} ${hours} h`).join("; ");
}

const isByCalendar = (tariff) => (tariff?.billing_day ?? 1) === 1 && !tariff?.read_dates?.length;

/** A daily charge's id holds its date, where any other holds its cycle. */
const isDaily = (id, at) => id.startsWith(`tariff-${at.slice(0, 10)}-`);

function nameOf(id, { tariff }, at) {
  if (isDaily(id, at)) return `${id.slice("tariff-2026-07-15-".length)}, today`;
  const [, name = id] = id.match(/^tariff-\d{4}-\d\d-(.+)$/) ?? [];
  if (name === "contract-excess") return "Peak against the contract demand";
  const [, period] = name.match(/^period-(\d+)$/) ?? [];
  if (!period) return name === "flat" ? "All hours" : name;
  const urdb = tariff?.urdb?.items?.[0] ?? tariff?.urdb;
  return hoursOf(urdb, at.slice(5, 7) - 1, Number(period)) || `Demand period ${period}`;
}

function verdict({ peak_kw, target_kw }) {
  if (target_kw == null) return "No target yet";
  const over = Math.round(peak_kw) - Math.round(target_kw);
  if (peak_kw == null) return `Target ${power(target_kw)}`;
  return over ? `${power(Math.abs(over))} ${over > 0 ? "over" : "under"} the target of ${power(target_kw)}` : "At its target";
}

function peakLine(peak, mostKw, prices, at) {
  const isOver = peak.target_kw != null && Math.round(peak.peak_kw) > Math.round(peak.target_kw);
  return el("li", { class: isOver && "over" },
    el("div", { class: "spread" },
      el("span", {}, nameOf(peak.id, prices, at)), el("strong", {}, peak.peak_kw == null ? "None yet" : power(peak.peak_kw))),
    el("div", { class: "gauge", "aria-hidden": true },
      el("div", { style: { width: percent(peak.peak_kw / mostKw, 1) } }),
      peak.target_kw != null && el("i", { style: { left: percent(peak.target_kw / mostKw, 1) } })),
    el("small", {}, isDaily(peak.id, at) ? "Billed on each day's own peak" : verdict(peak), peak.peak_kw != null && !peak.metered && " · as advised, not metered"));
}

export function showPeaks({ site, peaks, at }) {
  const mostKw = 1.15 * Math.max(1, ...peaks.flatMap(({ peak_kw, target_kw }) => [peak_kw, target_kw]));
  const { prices } = site.description;
  fill(byId("peaks"), el("h2", {}, `Peaks in ${isByCalendar(prices.tariff) ? month(at) : "this billing cycle"}`), peaks.length
    ? el("ul", {}, peaks.map((peak) => peakLine(peak, mostKw, prices, at)))
    : hint("This site has no demand charge in this cycle."));
}
