// Draws each load's supply and use as stacked bars, with Chart.js.

import { byId, el, fill } from "../common/dom.js";
import { LOADS, flowsOf, priceOf, sum } from "./flows.js";
import { number, unitOf } from "../common/format.js";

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

let charts = [];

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

const line = (label, data, more) => ({
  type: "line", label, data, stack: label, stepped: "middle", pointRadius: 0, pointStyle: "line",
  borderWidth: 2, borderColor: "#101820", ...more,
});

function draw(canvas, load, flows, view) {
  const unit = unitOf(load);
  const total = view.labels.map((_, step) => sum(flows.map((flow) => flow.kw[step])) / unit.kw);
  const datasets = [
    line("Load", total),
    ...flows.map((flow) => ({
      label: flow.label, data: flow.kw.map((kw) => kw / unit.kw), backgroundColor: paint(flow),
      stack: "flows", order: 1, pointStyle: "rect", barPercentage: 0.9, categoryPercentage: 1,
    })),
  ];
  // Axes of one width keep the charts' hours in line.
  const axis = (text) => ({ title: { display: true, text }, afterFit: (scale) => (scale.width = 68) });
  const scales = {
    x: { stacked: true, grid: { display: false }, ticks: { maxRotation: 0, maxTicksLimit: 12 } },
    y: { stacked: true, ...axis(unit.name) },
  };
  const price = load === "electric" && priceOf(view);
  const hasPrice = price && price.values.some((value) => value != null);
  if (hasPrice) {
    const style = { yAxisID: "price", borderDash: [6, 3], borderColor: "#8a1c00" };
    datasets.push(line(price.label, price.values, style));
    scales.price = { position: "right", beginAtZero: true, grid: { display: false }, ...axis(price.unit) };
  }
  const label = ({ dataset, raw }) => `${dataset.label}: ${dataset.yAxisID === "price"
    ? `${raw ?? "–"} ${price.unit}` : `${number(raw, unit.digits)} ${unit.name}`}`;
  return new Chart(canvas, {
    type: "bar",
    data: { labels: view.labels, datasets },
    options: {
      animation: false, maintainAspectRatio: false, locale: "en-US", scales,
      layout: { padding: { right: hasPrice ? 0 : 68 } },
      interaction: { mode: "index", intersect: false },
      plugins: {
        legend: { align: "end", onClick: null, labels: { usePointStyle: true, pointStyleWidth: 26 } },
        tooltip: { callbacks: { label } },
      },
    },
  });
}

export function showCharts(view) {
  Chart.defaults.color = "#44535f";
  for (const chart of charts) chart.destroy();
  charts = [];
  fill(byId("charts"));
  for (const [load, title] of Object.entries(LOADS)) {
    const flows = flowsOf(load, view.plan, view.plant);
    if (!flows.length) continue;
    const description = `${title} in each step: ${flows.map((flow) => flow.label).join(", ")}`;
    const canvas = el("canvas", { id: `chart-${load}`, role: "img", "aria-label": description });
    byId("charts").append(el("h3", {}, title), el("div", { class: "chart" }, canvas));
    charts.push(draw(canvas, load, flows, view));
  }
}
