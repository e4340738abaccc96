// Draws each load's supply and use as stacked bars.

import { addChart, bars, clearCharts, line, scaled } from "../common/chart.js";
import { byId, el } from "../common/dom.js";
import { LOADS } from "../common/loads.js";
import { unitOf } from "../common/units.js";
import { flowsOf, sum } from "./flows.js";

const COLOURS = ["#4a97c9", "#e69f00", "#a5d8f3", "#3dae8b", "#d9a0c0", "#a99be0", "#c9b48a"];
// Strokes on an 8 px tile, so that no series is told apart by its colour alone.
const HATCHES = ["", "M0 8L8 0", "M3 4h2", "M0 0L8 8", "M0 4h8M4 0v8", "M0 6L4 2L8 6"];
const SITE_PAINTS = {
  Grid: ["#dde3e8", ""],
  Dumped: ["#dde3e8", ""],
  "From let-down": ["#f0c9b0", "M0 4h8"],
  "Let down": ["#f0c9b0", "M4 0v8"],
  Pumps: ["#aab5bf", "M4 0v8"],
  Solar: ["#f3e46b", "M0 4h8"],
  "Not met": ["#b42318", "M0 0L8 8M0 8L8 0", "#fff"],
};

function paint({ label, place, isOwn }) {
  const [colour, hatch, ink = "#12344db0"] = isOwn
    ? [COLOURS[place % COLOURS.length], HATCHES[place % HATCHES.length]] : SITE_PAINTS[label];
  const tile = el("canvas", { width: 8, height: 8 });
  const pen = tile.getContext("2d");
  pen.fillStyle = colour;
  pen.fillRect(0, 0, 8, 8);
  pen.strokeStyle = ink;
  pen.stroke(new Path2D(hatch));
  return pen.createPattern(tile, "repeat");
}

function chartOf(load, flows, { answer, labels, plan }) {
  const unit = unitOf(load);
  const steps = (label, data, more) => line(label, data, { stack: label, stepped: "middle", ...more });
  const total = labels.map((_, step) => sum(flows.map((flow) => flow.kw[step])));
  const prices = plan.steps.map((step) => step.electricity_price_per_kwh);
  const hasPrice = load === "electric";
  return {
    id: `chart-${load}`,
    description: `${LOADS[load]} in each step: ${flows.map((flow) => flow.label).join(", ")}`,
    labels,
    unit,
    rightUnit: hasPrice ? `${answer.currency}/kWh` : null,
    stacked: true,
    datasets: [
      steps("Load", scaled(total, unit)),
      ...flows.map((flow) => bars(flow.label, scaled(flow.kw, unit), { stack: "flows", backgroundColor: paint(flow) })),
      ...(hasPrice ? [steps("Price", prices, { yAxisID: "right", borderDash: [6, 3], borderColor: "#8a1c00" })] : []),
    ],
  };
}

export function showCharts(view) {
  const box = byId("charts");
  clearCharts(box);
  for (const [load, title] of Object.entries(LOADS)) {
    const flows = flowsOf(load, view.plan, view.plant);
    if (!flows.length) continue;
    box.append(el("h3", {}, title));
    addChart(box, chartOf(load, flows, view));
  }
}
