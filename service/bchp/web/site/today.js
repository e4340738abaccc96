// Today so far: the units that ran beside those advised, and each meter beside its plan.

import { addChart, bars, clearCharts, line, scaled } from "../common/chart.js";
import { byId, el, fill, hint } from "../common/dom.js";
import { percent, runsOf } from "../common/format.js";
import { LOADS } from "../common/loads.js";
import { unitOf } from "../common/units.js";
import { clock } from "./wording.js";

let chosen = "Grid import";

/** Stretches of steps with the same units, and the same answer to whether they were as advised. */
function strip(today, read, expected = read) {
  const differsIn = (step) => read(step) != null && expected(step) != null && read(step) !== expected(step);
  return el("div", { class: "strip" }, runsOf(today, (step) => `${read(step)} ${differsIn(step)}`).map(({ items }) => {
    const [units, differs, { start }, share] = [read(items[0]), differsIn(items[0]), items[0], items.length / today.length];
    const text = units == null ? "" : units ? `${units} on` : "off";
    return el("span", {
      class: [units == null ? "unknown" : units ? "on" : "off", differs ? "differs" : ""].join(" ").trim(),
      title: `From ${clock(start)}: ${text || "not known"}${differs ? ", not as advised" : ""}`,
      style: { width: percent(share, 3) },
    }, share > 0.08 ? text : share > 0.02 && units);
  }));
}

function unitLanes({ site, today, at }) {
  const [first, stepMs] = [Date.parse(today[0].start), Date.parse(today[1].start) - Date.parse(today[0].start)];
  const place = (time) => ({ left: percent((Date.parse(time) - first) / (today.length * stepMs), 2) });
  const lanes = site.ratings.equipment.map(({ id }) => {
    const [advised, ran] = [(step) => step.advised_units_on[id], (step) => step.units_on[id]];
    return [
      el("div", { class: "name" }, id),
      el("div", { class: "kinds" }, el("span", {}, "advised"), el("span", {}, "ran")),
      el("div", { id: `lane-${id}`, class: "strips" },
        strip(today, advised),
        el("div", { style: { clipPath: `inset(0 calc(100% - ${place(at).left}) 0 0)` } }, strip(today, ran, advised)),
        el("i", { style: place(at) })),
    ];
  });
  const marks = today.filter(({ start }) => /^(00|04|08|12|16|20):00$/.test(clock(start)));
  return el("div", { class: "lanes" }, lanes,
    el("div", { class: "ticks" }, marks.map(({ start }) => el("span", { style: place(start) }, clock(start)))));
}

/** Each thing that has a measured or a planned value today. */
function subjects({ site, today }) {
  const subject = (title, unit, plannedAs, measured, planned, isLevel) =>
    ({ title, unit, plannedAs, isLevel, measured: today.map(measured), planned: today.map(planned) });
  return [
    subject("Grid import", unitOf("electric"), "Planned", (s) => s.measured_import_kw, (s) => s.planned_import_kw),
    ...Object.entries(LOADS).map(([load, title]) =>
      subject(title, unitOf(load), "Forecast as the day began", (s) => s.measured_kw[load], (s) => s.forecast_kw[load])),
    ...site.ratings.storage.map(({ id }) =>
      subject(`${id} level`, { name: "% full", kw: 1, digits: 0 }, "Planned",
        (s) => s.measured_level_percent[id], (s) => s.planned_level_percent[id], true)),
  ].filter(({ measured, planned }) => [...measured, ...planned].some((value) => value != null));
}

const chartOf = ({ title, unit, plannedAs, measured, planned, isLevel }, today) => ({
  id: "today",
  description: `${title} today, measured against planned`,
  labels: today.map(({ start }) => clock(start)),
  unit,
  datasets: [
    bars("Measured", scaled(measured, unit), { backgroundColor: "#9cc7e4" }),
    line(plannedAs, scaled(planned, unit), { stepped: !isLevel && "middle" }),
  ],
});

export function showToday(overview) {
  const all = subjects(overview);
  const shown = all.find(({ title }) => title === chosen) ?? all[0];
  clearCharts(byId("today-chart"));
  fill(byId("today-units"), shown ? unitLanes(overview) : hint("Nothing has been read or planned today."));
  fill(byId("today-choice"), all.map(({ title }, index) => el("button", {
    id: `today-${index}`, "aria-pressed": String(title === shown.title),
    onclick: () => {
      chosen = title;
      showToday(overview);
    },
  }, title)));
  if (shown) addChart(byId("today-chart"), chartOf(shown, overview.today));
}
