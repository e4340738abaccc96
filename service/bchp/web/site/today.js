// Today so far: the units that ran beside those advised, and each meter beside its plan.

import { byId, el, fill } from "../common/dom.js";
import { number, unitOf } from "../common/format.js";
import { LOADS } from "../plan/flows.js";
import { clock, percent } from "./wording.js";

let chart = null;
let chosen = "Grid import";

/** Stretches of steps with the same units, and the same answer to whether they were as advised. */
function strip(today, read, expected = read) {
  const runs = [];
  for (const step of today) {
    const [units, wanted] = [read(step), expected(step)];
    const differs = units != null && wanted != null && units !== wanted;
    const last = runs.at(-1);
    if (last && last.units === units && last.differs === differs) last.steps++;
    else runs.push({ units, differs, start: step.start, steps: 1 });
  }
  return el("div", { class: "strip" }, runs.map(({ units, differs, start, steps }) => {
    const share = steps / today.length;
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
  const lanes = (site.description.plant.equipment ?? []).map(({ id }) => {
    const [advised, ran] = [(step) => step.advised_units_on[id], (step) => step.units_on[id]];
    return [
      el("div", { class: "name" }, id),
      el("div", { class: "kinds" }, el("span", {}, "advised"), el("span", {}, "ran")),
      el("div", { id: `lane-${id}`, class: "strips" },
        strip(today, advised), strip(today, ran, advised), el("i", { style: place(at) })),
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
    ...(site.description.plant.storage ?? []).map(({ id }) =>
      subject(`${id} level`, { name: "% full", kw: 1, digits: 0 }, "Planned",
        (s) => s.measured_level_percent[id], (s) => s.planned_level_percent[id], true)),
  ].filter(({ measured, planned }) => [...measured, ...planned].some((value) => value != null));
}

function draw({ title, unit, plannedAs, measured, planned, isLevel }, today) {
  const scaled = (values) => values.map((value) => (value == null ? null : value / unit.kw));
  const canvas = el("canvas", { id: "today", role: "img", "aria-label": `${title} today, measured against planned` });
  fill(byId("today-chart"), canvas);
  const label = ({ dataset, raw }) => `${dataset.label}: ${number(raw, unit.digits)} ${unit.name}`;
  return new Chart(canvas, {
    type: "bar",
    data: {
      labels: today.map(({ start }) => clock(start)),
      datasets: [
        {
          label: "Measured", data: scaled(measured), order: 1, backgroundColor: "#9cc7e4", pointStyle: "rect",
          barPercentage: 0.92, categoryPercentage: 1,
        },
        {
          type: "line", label: plannedAs, data: scaled(planned), stepped: !isLevel && "middle",
          borderColor: "#12344d", borderWidth: 2, pointRadius: 0, pointStyle: "line",
        },
      ],
    },
    options: {
      animation: false, maintainAspectRatio: false, locale: "en-US",
      interaction: { mode: "index", intersect: false },
      scales: {
        x: { grid: { display: false }, ticks: { maxRotation: 0, maxTicksLimit: 6 } },
        y: { beginAtZero: true, title: { display: true, text: unit.name }, ticks: { maxTicksLimit: 6 } },
      },
      plugins: {
        legend: { align: "end", onClick: null, labels: { usePointStyle: true, pointStyleWidth: 26 } },
        tooltip: { filter: ({ raw }) => raw != null, callbacks: { label } },
      },
    },
  });
}

export function showToday(overview) {
  const all = subjects(overview);
  const shown = all.find(({ title }) => title === chosen) ?? all[0];
  chart?.destroy();
  byId("today-chart").hidden = !shown;
  fill(byId("today-units"), shown ? unitLanes(overview) : el("p", { class: "hint" }, "Nothing has been read or planned today."));
  fill(byId("today-choice"), all.map(({ title }, index) => el("button", {
    id: `today-${index}`, "aria-pressed": String(title === shown.title),
    onclick: () => {
      chosen = title;
      showToday(overview);
    },
  }, title)));
  chart = shown && draw(shown, overview.today);
}
