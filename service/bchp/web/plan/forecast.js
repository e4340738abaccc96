// Draws each forecast load with its band, after the last days that were measured.

import { byId, el, fill } from "../common/dom.js";
import { counted, number, unitOf, words } from "../common/format.js";

const INK = "#101820";
const BLUE = "#1f6a9c";

let charts = [];

const percent = (share) => `${number(100 * share, 1)}%`;

/** Each step's start on the site's clock. Without a zone, that keeps the offset of the start. */
function labelsOf({ start, step_minutes }, before, count, timeZone) {
  const shift = timeZone ? 0 : Date.parse(`${start.slice(0, 19)}Z`) - Date.parse(start);
  const clock = new Intl.DateTimeFormat("en-US", {
    timeZone: timeZone ?? "UTC", weekday: "short", day: "numeric", hour: "2-digit", minute: "2-digit", hourCycle: "h23",
  });
  return Array.from({ length: before + count }, (_, step) => {
    const parts = clock.formatToParts(Date.parse(start) + shift + (step - before) * step_minutes * 60_000);
    const { weekday, day, hour, minute } = Object.fromEntries(parts.map(({ type, value }) => [type, value]));
    return `${weekday} ${day}, ${hour}:${minute}`;
  });
}

function draw(canvas, load, forecast, timeZone) {
  const unit = unitOf(load);
  const scaled = (values) => values.map((kw) => (kw == null ? null : kw / unit.kw));
  const measured = scaled(forecast.measured[load].values);
  const ahead = (part) => [...measured.map(() => null), ...scaled(forecast[part][load].values)];
  const line = { pointRadius: 0, pointStyle: "line", borderWidth: 2 };
  const edge = { ...line, pointStyle: "rect", borderWidth: 0, backgroundColor: `${BLUE}33` };
  const series = forecast.loads[load];
  return new Chart(canvas, {
    type: "line",
    data: {
      labels: labelsOf(series, measured.length, series.values.length, timeZone),
      datasets: [
        { ...line, label: "Measured", data: measured, borderColor: INK },
        { ...line, label: "Forecast", data: ahead("loads"), borderColor: BLUE, borderDash: [6, 3] },
        { ...edge, label: "High", data: ahead("high"), fill: "+1" },
        { ...edge, label: "Low", data: ahead("low") },
      ],
    },
    options: {
      animation: false, maintainAspectRatio: false, locale: "en-US",
      interaction: { mode: "index", intersect: false },
      scales: {
        x: { grid: { display: false }, ticks: { maxRotation: 0, maxTicksLimit: 8 } },
        y: { beginAtZero: true, title: { display: true, text: unit.name }, afterFit: (scale) => (scale.width = 68) },
      },
      plugins: {
        legend: {
          align: "end", onClick: null,
          labels: {
            usePointStyle: true, pointStyleWidth: 26,
            filter: (item) => item.text !== "Low" && Object.assign(item, item.text === "High" && { text: "80% band" }),
          },
        },
        tooltip: {
          filter: ({ raw }) => raw != null,
          callbacks: { label: ({ dataset, raw }) => `${dataset.label}: ${number(raw, unit.digits)} ${unit.name}` },
        },
      },
    },
  });
}

function accuracyText(tried) {
  if (!tried) return "The history is too short or too idle to try the forecast on.";
  const naive = tried.as_yesterday_error == null ? "" : `, and “as yesterday” by ${percent(tried.as_yesterday_error)}`;
  return `Off by ${percent(tried.error)} on the last ${counted(tried.days, "day")}${naive}.`;
}

/** `forecast` is an answer of /v1/forecast, or null if the loads were given. */
export function showForecast(forecast, timeZone) {
  for (const chart of charts) chart.destroy();
  charts = [];
  byId("forecast-card").hidden = !forecast;
  fill(byId("forecast"), forecast?.warnings.length > 0 &&
    el("ul", { class: "notes" }, forecast.warnings.map(({ message }) => el("li", {}, message))));
  for (const load of Object.keys(forecast?.loads ?? {})) {
    const description = `${words(load)} load: the last days as measured, then the forecast with its band`;
    const canvas = el("canvas", { id: `forecast-${load}`, role: "img", "aria-label": description });
    byId("forecast").append(
      el("h3", {}, words(load)),
      el("p", { class: "hint" }, accuracyText(forecast.accuracy[load])),
      el("div", { class: "chart" }, canvas));
    charts.push(draw(canvas, load, forecast, timeZone));
  }
}
