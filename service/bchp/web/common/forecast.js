// Draws each forecast load with its band, after the last days that were measured.

import { addChart, clearCharts, line, scaled } from "./chart.js";
import { byId, el, fill, hint, notes } from "./dom.js";
import { counted, percent } from "./format.js";
import { LOADS } from "./loads.js";
import { unitOf } from "./units.js";

const BLUE = "#1f6a9c";
const BAND = "The plan is made for the dashed line. In four steps of five, the load should lie in the band.";

/** Each step's start on the site's clock. Without a zone, that keeps the offset of the start. */
function labelsOf({ start, step_minutes, values }, before, timeZone) {
  const shift = timeZone ? 0 : Date.parse(`${start.slice(0, 19)}Z`) - Date.parse(start);
  const clock = new Intl.DateTimeFormat("en-US", {
    timeZone: timeZone ?? "UTC", weekday: "short", day: "numeric", hour: "2-digit", minute: "2-digit", hourCycle: "h23",
  });
  return Array.from({ length: before + values.length }, (_, step) => {
    const parts = clock.formatToParts(Date.parse(start) + shift + (step - before) * step_minutes * 60_000);
    const { weekday, day, hour, minute } = Object.fromEntries(parts.map(({ type, value }) => [type, value]));
    return `${weekday} ${day}, ${hour}:${minute}`;
  });
}

function chartOf(load, forecast, timeZone) {
  const unit = unitOf(load);
  const measured = scaled(forecast.measured[load].values, unit);
  const ahead = (part) => [...measured.map(() => null), ...scaled(forecast[part][load].values, unit)];
  const edge = { pointStyle: "rect", borderWidth: 0, backgroundColor: `${BLUE}33` };
  return {
    id: `forecast-${load}`,
    description: `${LOADS[load]}: the last days as measured, then the forecast with its band`,
    unit,
    labels: labelsOf(forecast.loads[load], measured.length, timeZone),
    datasets: [
      line("Measured", measured),
      line("Forecast", ahead("loads"), { borderColor: BLUE, borderDash: [6, 3] }),
      line("High", ahead("high"), { ...edge, fill: "+1", legend: "80% band" }),
      line("Low", ahead("low"), { ...edge, legend: false }),
    ],
  };
}

function accuracyText(tried) {
  if (!tried) return "The history is too short or too idle to try the forecast on.";
  const naive = tried.as_yesterday_error == null ? "" : `, and “as yesterday” by ${percent(tried.as_yesterday_error, 1)}`;
  return `Off by ${percent(tried.error, 1)} on the last ${counted(tried.days, "day")}${naive}.`;
}

/** `forecast` is an answer of /v1/forecast, or null if the loads were given. */
export function showForecast(forecast, timeZone, note = BAND) {
  const card = byId("forecast");
  clearCharts(card);
  card.hidden = !forecast;
  if (!forecast) return;
  fill(card, el("h2", {}, "The forecast of the loads"), hint(note));
  for (const load of Object.keys(forecast.loads)) {
    card.append(el("h3", {}, LOADS[load], " ", el("small", {}, accuracyText(forecast.accuracy[load]))));
    addChart(card, chartOf(load, forecast, timeZone));
  }
  card.append(notes(forecast.warnings) || "");
}
