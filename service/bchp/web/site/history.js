// Shows a span of one of the site's stored series, and corrects or deletes what is shown.

import { call, send } from "../common/api.js";
import { addChart, clearCharts, line } from "../common/chart.js";
import { byId, download, el, fill, hint, notes, row, table } from "../common/dom.js";
import { number } from "../common/format.js";
import { change, faultsOf } from "./change.js";
import { pathOf, when } from "./wording.js";

const MOST_ROWS = 300;

const part = (name) => byId(`history-${name}`);

const figure = (value) => (value == null ? "–" : value.toLocaleString("en-US", { maximumSignificantDigits: 6 }));

let pending = null; // Only the answer to the latest question is shown.

function showChoices(all, chosen) {
  const options = (editable) => all.filter((one) => one.editable === editable).map(({ name, unit }) =>
    el("option", { value: name, selected: name === chosen }, `${name} (${unit})`));
  fill(part("series"),
    el("optgroup", { label: "Given or read" }, options(true)),
    el("optgroup", { label: "The site's own records" }, options(false)));
}

function showValues({ times, end, step_minutes }, { name, unit, values, overrides }, narrow) {
  const ends = [...times.slice(1), end];
  const noteOn = (step) => overrides
    .filter((span) => Date.parse(span.start) < Date.parse(ends[step]) && Date.parse(span.end) > Date.parse(times[step]))
    .map(({ kind }) => kind).join(", ");
  const stepRow = (time, step) => row([
    el("button", { type: "button", title: "Choose only this step", onclick: () => narrow(time, ends[step]) }, when(time)),
    figure(values[step]), noteOn(step),
  ]);
  const known = values.filter((value) => value != null);
  const range = known.length ? `, from ${figure(Math.min(...known))} to ${figure(Math.max(...known))} ${unit}` : "";
  fill(part("summary"), `${number(known.length)} of ${number(times.length)} steps of ${step_minutes} min have a value${range}.`);
  fill(part("table"),
    table(["Step", unit, "Outranks readings"], times.slice(0, MOST_ROWS).map(stepRow)),
    times.length > MOST_ROWS && hint(`These are the first ${MOST_ROWS} steps. The chart and the CSV have all.`));
  addChart(part("chart"), {
    id: "chart-history", description: `${name} over the chosen span`,
    labels: times.map((time) => when(time, times[0].slice(0, 10) === times.at(-1).slice(0, 10) ? time : undefined)),
    datasets: [line(name, values, { stepped: "middle", pointRadius: times.length > 100 ? 0 : 2, pointStyle: "circle", legend: false })],
    unit: { name: unit, digits: known.some((value) => Math.abs(value) >= 10) ? 1 : 4 },
  });
}

/** Sets the card up for a site. `mended()` is called after each change of its history. */
export function openHistory(id, mended) {
  let shown = null; // The series and the span that the buttons act on

  const typedSpan = () => Object.fromEntries(["start", "end"].map((name) => [name, part(name).value]).filter(([, text]) => text));

  function narrow(start, end) {
    [part("start").value, part("end").value] = [start.slice(0, 16), end.slice(0, 16)];
    show({ start, end }); // With their offsets, since the clocks may repeat an hour
  }

  async function show(span = typedSpan()) {
    pending?.abort();
    const { signal } = (pending = new AbortController());
    shown = null;
    part("mend").disabled = true;
    fill(part("done"));
    try {
      const found = await call(`${pathOf(id, "history")}?${new URLSearchParams(span)}`, undefined, signal);
      const named = (wanted) => found.series.find(({ name }) => name === wanted);
      const series = named(part("series").value) ?? named("grid_import") ?? found.series[0];
      span = { start: span.start ?? found.start, end: span.end ?? found.end };
      for (const name of ["start", "end"]) part(name).value ||= span[name].slice(0, 16);
      fill(part("problem"));
      showChoices(found.series, series?.name);
      clearCharts(part("chart"));
      part("shown").hidden = !series;
      if (!series) return fill(part("summary"), "The site has no series yet.");
      showValues(found, series, narrow);
      shown = { series, span };
      part("mend").disabled = false;
      part("mend").hidden = !series.editable;
      part("restore").hidden = !series.overrides.length;
      part("unit").textContent = series.unit;
    } catch (problem) {
      if (signal.aborted) return;
      part("shown").hidden = true;
      fill(part("summary"));
      fill(part("problem"), faultsOf(problem));
    }
  }

  /** `request(path, span)` sends the change, once the user has agreed to the question. */
  function mend(button, question, done, request) {
    const { series: { name }, span } = shown;
    const what = `${name} from ${when(span.start)} until ${when(span.end)}`;
    if (!confirm(question(what))) return;
    change(button, part("problem"), async () => {
      const { warnings } = await (await request(pathOf(id, "history", name), span)).json();
      mended();
      await show(span);
      fill(part("done"), `${done} ${what}.`, notes(warnings.filter(({ code }) => code === "history_set_aside")));
    });
  }

  const remove = (more) => (path, span) => send(`${path}?${new URLSearchParams({ ...span, ...more })}`, undefined, undefined, "DELETE");

  part("form").onsubmit = (event) => {
    event.preventDefault();
    const texts = part("values").value.trim().split(/\s+/);
    const [values, { unit }] = [texts.map(Number), shown.series];
    // A comma is refused, since it may be a decimal mark or part two values.
    if (!texts[0] || !values.every(Number.isFinite)) {
      return fill(part("problem"), "Give one number, or several with spaces between them, as in 510 508.5.");
    }
    mend(part("correct"), (what) => `Set ${what} to ${texts.length > 4 ? `these ${texts.length} values in` : texts.join(", ")} ${unit}?`, "Corrected",
      (path, span) => send(path, { ...span, unit, values }, undefined, "PUT"));
  };
  part("delete").onclick = () => mend(part("delete"), (what) => `Delete ${what}?`, "Deleted", remove());
  part("restore").onclick = () => mend(part("restore"),
    (what) => `Undo what was posted or deleted of ${what}? Where no readings are kept, nothing is left.`,
    "Restored the readings of", remove({ restore_readings: true }));
  part("csv").onclick = async () => {
    try {
      const response = await send(`${pathOf(id, "history")}?${new URLSearchParams({ ...(shown?.span ?? typedSpan()), format: "csv" })}`);
      download(`${id}-history.csv`, await response.blob());
    } catch (problem) {
      fill(part("problem"), faultsOf(problem));
    }
  };
  for (const name of ["start", "end"]) part(name).onchange = () => show();
  part("series").onchange = () => show(shown?.span);

  pending?.abort();
  part("card").open = false;
  part("card").ontoggle = () => part("card").open && show();
  part("shown").hidden = true;
  for (const name of ["start", "end", "values"]) part(name).value = "";
  for (const name of ["series", "summary", "problem"]) fill(part(name));
}
