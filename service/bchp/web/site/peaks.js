// The month's peaks of import against their targets.

import { byId, el, fill } from "../common/dom.js";
import { power } from "../common/format.js";
import { month, percent } from "./wording.js";

const kw = (value) => power(value, "electric");

function nameOf(id) {
  const [, flat, period] = id.match(/^tariff-\d{4}-\d\d-(?:(flat)|period-(\d+))$/) ?? [];
  return flat ? "All hours" : period ? `Demand period ${period}` : id;
}

function verdict({ peak_kw, target_kw }) {
  if (target_kw == null) return "No target yet";
  const over = Math.round(peak_kw) - Math.round(target_kw);
  if (peak_kw == null) return `Target ${kw(target_kw)}`;
  return over ? `${kw(Math.abs(over))} ${over > 0 ? "over" : "under"} the target of ${kw(target_kw)}` : "At its target";
}

function peakLine(peak, mostKw) {
  const isOver = peak.target_kw != null && Math.round(peak.peak_kw) > Math.round(peak.target_kw);
  return el("li", { class: isOver && "over" },
    el("div", { class: "spread" },
      el("span", {}, nameOf(peak.id)), el("strong", {}, peak.peak_kw == null ? "None yet" : kw(peak.peak_kw))),
    el("div", { class: "gauge", "aria-hidden": true },
      el("div", { style: { width: percent(peak.peak_kw / mostKw, 1) } }),
      peak.target_kw != null && el("i", { style: { left: percent(peak.target_kw / mostKw, 1) } })),
    el("small", {}, verdict(peak), peak.peak_kw != null && !peak.metered && " · as advised, not metered"));
}

export function showPeaks({ peaks, at }) {
  const mostKw = 1.15 * Math.max(1, ...peaks.flatMap(({ peak_kw, target_kw }) => [peak_kw, target_kw]));
  fill(byId("peaks"), el("h2", {}, `Peaks in ${month(at)}`), peaks.length
    ? el("ul", {}, peaks.map((peak) => peakLine(peak, mostKw)))
    : el("p", { class: "hint" }, "This site has no demand charge this month."));
}
