// What the page's charts have in common. Chart.js draws them.

import { el } from "./dom.js";
import { amount } from "./units.js";

const AXIS_PX = 68; // Axes of one width keep the hours of stacked charts in line.

export const scaled = (values, unit) => values.map((kw) => (kw == null ? null : kw / unit.kw));

export const line = (label, data, more) =>
  ({ type: "line", label, data, pointRadius: 0, pointStyle: "line", borderWidth: 2, borderColor: "#101820", ...more });

export const bars = (label, data, more) =>
  ({ type: "bar", label, data, order: 1, pointStyle: "rect", barPercentage: 0.9, categoryPercentage: 1, ...more });

/** Frees the charts in `parent`, before its content is replaced. */
export function clearCharts(parent) {
  for (const canvas of parent.querySelectorAll("canvas")) Chart.getChart(canvas)?.destroy();
  parent.replaceChildren();
}

/**
 * Appends a chart. A dataset with `yAxisID: "right"` is in `rightUnit`, and `rightUnit: null` keeps
 * the room for that axis. A dataset's `legend` replaces its label there, or hides it if false.
 */
export function addChart(parent, { id, description, labels, datasets, unit, rightUnit, stacked = false }) {
  const canvas = el("canvas", { id, role: "img", "aria-label": description });
  parent.append(el("div", { class: "chart" }, canvas));
  const axis = (text, more) =>
    ({ beginAtZero: true, title: { display: true, text }, afterFit: (scale) => (scale.width = AXIS_PX), ...more });
  const label = ({ dataset, raw }) =>
    `${dataset.label}: ${dataset.yAxisID === "right" ? `${raw} ${rightUnit}` : amount(raw, unit)}`;
  const inLegend = (item) => (item.text = datasets[item.datasetIndex].legend ?? item.text);
  Chart.defaults.color = "#44535f";
  new Chart(canvas, {
    data: { labels, datasets },
    options: {
      animation: false, maintainAspectRatio: false, locale: "en-US",
      layout: { padding: { right: rightUnit === null ? AXIS_PX : 0 } },
      interaction: { mode: "index", intersect: false },
      scales: {
        x: { stacked, grid: { display: false }, ticks: { maxRotation: 0, maxTicksLimit: 12, autoSkipPadding: 24 } },
        y: axis(unit.name, { stacked }),
        ...(rightUnit && { right: axis(rightUnit, { position: "right", grid: { display: false } }) }),
      },
      plugins: {
        legend: { align: "end", onClick: null, labels: { usePointStyle: true, pointStyleWidth: 26, filter: inLegend } },
        tooltip: { filter: ({ raw }) => raw != null, callbacks: { label } },
      },
    },
  });
}
