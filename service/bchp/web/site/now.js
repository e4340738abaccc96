// What to run now, and the next change.

import { byId, el, fill, hint, notes } from "../common/dom.js";
import { counted, money, number, percent } from "../common/format.js";
import { LOADS } from "../common/loads.js";
import { power, storeFlowKw } from "../common/units.js";
import { clock, fuelName, pathOf, span, stemOf, when } from "./wording.js";

const tile = (id, name, kind, headline, ...lines) =>
  el("li", { id, class: `tile ${kind}` }, el("h3", {}, name), el("strong", {}, headline), lines);

const line = (text, kind) => el("p", { class: kind }, text);

const gauge = (share) =>
  el("div", { class: "gauge", "aria-hidden": true }, el("div", { style: { width: percent(Math.min(share, 1)) } }));

/** A key's last value and its time, unless it is too old to be believed. */
const readOf = (site, key) => site.inputs.find(({ name, stale, value }) => name === key && !stale && value != null);

function groupTile(group, { site, setpoints }) {
  const key = (ending) => `${stemOf(group.id)}_${ending}`;
  const [on, next, { count }] = [setpoints[key("units_on")], setpoints[key("units_next")], group];
  const running = readOf(site, key("units_on"));
  const [from, until] = [setpoints.valid_from, setpoints.valid_until].map(Date.parse);
  const out = site.outages
    .filter(({ equipment, is_fuel }) => equipment === group.id && !is_fuel)
    .filter(({ start, end }) => Date.parse(start) < until && (!end || Date.parse(end) > from))
    .reduce((total, { units }) => total + units, 0);
  const tripped = count - (readOf(site, key("units_available"))?.value ?? count);
  const choice = setpoints[key("fuel_choice")];
  const fuel = choice && site.description.plant.equipment.find(({ id }) => id === group.id).fuel[choice - 1];
  const setpoint = power(setpoints[key("setpoint_kw")], group);
  return tile(`tile-${group.id}`, group.id, on ? "on" : "off", on ? `Run ${on} of ${count}` : "Off",
    on > 0 && [
      line(`${setpoint}${on > 1 ? " each" : ""}, ${percent(setpoints[key("part_load")])}`),
      gauge(setpoints[key("part_load")]),
      fuel && line(`Burn ${fuelName(fuel).replace("The ", "the ")}`),
    ],
    // The time keeps an operator who has since acted from doing so again.
    running && running.value !== on && el("p", { class: "differs" },
      `${running.value < on ? "Start" : "Stop"} ${Math.abs(on - running.value)} `,
      el("small", {}, `${running.value} ran at ${when(running.latest, setpoints.at)}`)),
    out > 0 && line(`${Math.min(out, count)} out of service`, "out"),
    tripped > 0 && line(`${tripped} reported unavailable`, "out"),
    next !== on && line(`${next ? `Run ${next}` : "Off"} from ${when(setpoints.next_change_at, setpoints.at)}`, "later"));
}

function storeTile(store, { site, setpoints }) {
  const stem = stemOf(store.id);
  const kw = storeFlowKw(store, setpoints[`${stem}_charge_kw`], setpoints[`${stem}_discharge_kw`]);
  const level = readOf(site, `${stem}_level_percent`)?.value;
  return tile(`tile-${store.id}`, store.id, kw ? "on" : "off", kw > 0 ? "Charge" : kw < 0 ? "Discharge" : "Rest",
    kw !== 0 && line(power(Math.abs(kw), store)),
    level != null && [gauge(level / 100), line(`${number(level)}% full`, "later")]);
}

function gridTile({ site, setpoints }) {
  const kw = setpoints.grid_import_kw - setpoints.grid_export_kw;
  const metered = readOf(site, kw < 0 ? "grid_export_kw" : "grid_import_kw")?.value;
  return tile("grid-tile", "Grid", "grid", kw < 0 ? "Export" : "Buy", line(power(Math.abs(kw))),
    Boolean(setpoints.grid_import_limit_defined) && line(`Limit: ${power(setpoints.grid_import_limit_kw)}`, "limit"),
    metered != null && line(`Meter: ${power(metered)}`, "later"),
    setpoints.solar_kw > 0 && line(`Solar: ${power(setpoints.solar_kw)}`, "later"));
}

function nextChange(setpoints, groups) {
  const { next_change_defined, next_change_at, next_change_in_minutes, plan_end, at } = setpoints;
  if (!next_change_defined) return [el("span", {}, "Next change"), el("strong", {}, `None until the plan ends, ${when(plan_end, at)}`)];
  const actions = groups.flatMap(({ id }) => {
    const more = setpoints[`${stemOf(id)}_units_next`] - setpoints[`${stemOf(id)}_units_on`];
    return more ? `${more > 0 ? "start" : "stop"} ${Math.abs(more)} ${id}` : [];
  });
  return [
    el("span", {}, `Next change, in ${span(next_change_in_minutes * 60_000)}`),
    el("strong", {}, `${when(next_change_at, at)}: ${actions.join(", ")}`),
  ];
}

function advice(overview) {
  const { site, setpoints, forecast, warnings } = overview;
  const { equipment, storage } = site.ratings;
  const ofForecast = (warning) => forecast.warnings.some(({ message }) => message === warning.message); // Shown with it
  const unmet = Object.entries(LOADS).filter(([load]) => setpoints[`unmet_${load}_kw`] > 0);
  const saves = setpoints.one_more_change_saves;
  const isSoon = setpoints.next_change_defined && setpoints.next_change_in_minutes <= 30;
  return [
    el("div", { class: "spread" },
      el("h2", {}, "Run now ", el("small", {}, `${clock(setpoints.valid_from)} to ${clock(setpoints.valid_until)}`)),
      el("small", {}, `Planned at ${when(setpoints.plan_made_at, setpoints.at)} · `,
        `${counted(setpoints.changes_left_today, "change")} left today`,
        saves > 0 && ` · one more would save ${money(saves, setpoints.currency)}`)),
    el("ul", { class: "tiles" },
      equipment.map((group) => groupTile(group, overview)),
      storage.map((store) => storeTile(store, overview)),
      gridTile(overview),
      unmet.map(([load, title]) =>
        tile(`unmet-${load}`, title, "unmet", "Not met", line(`${power(setpoints[`unmet_${load}_kw`], load)} short`)))),
    el("p", { id: "next-change", class: isSoon && "soon" }, nextChange(setpoints, equipment)),
    notes(warnings.filter((warning) => !ofForecast(warning))),
  ];
}

function waiting({ site }) {
  const address = new URL(pathOf(site.id, "readings"), location).href;
  return [
    el("p", { class: "sentence" }, "Waiting for the first reading."),
    el("p", {}, "Advice begins once the BACnet bridge, Node-RED or any other program posts the meters. To try it by hand:"),
    el("pre", {}, `curl -d '{"electric_load_kw": 900}' ${address}`),
    el("details", {}, el("summary", {}, "The keys that a reading may have"), hint(site.reading_keys.join(", "))),
    byId("columns").hidden && notes(site.warnings), // Or the report of the files has them.
  ];
}

export function showNow(overview) {
  const { site, setpoints } = overview;
  byId("now").classList.toggle("unheard", site.inputs.some(({ name, stale }) => name === "readings" && stale));
  fill(byId("now"), setpoints ? advice(overview) : !site.last_reading_at ? waiting(overview) : [
    el("p", { class: "sentence" }, "There is no advice for now."),
    el("p", {}, "Run the plant by its own sequence. The next reading makes a new plan, or its answer says what the site lacks."),
  ]);
}
