// How fresh each input is, and the alarm for whatever makes the advice doubtful.

import { byId, el, fill } from "../common/dom.js";
import { number } from "../common/format.js";
import { isUs, power } from "../common/units.js";
import { inputLabel, span, stemOf, when } from "./wording.js";

const PLAN_ALARMS = {
  loads_not_met: "The plant cannot meet all the loads in this plan.",
  rules_broken: "This plan has to break an operating rule.",
};

const sentence = ({ name, message }) => (name === "readings" ? message : message.replace(name, () => inputLabel(name)));

function staleAlarm({ site, setpoints, at }) {
  const stale = site.inputs.filter((input) => input.stale && (site.last_reading_at || input.kind !== "reading"));
  const isSilent = stale.some(({ name }) => name === "readings");
  // While no reading comes, each of its keys is stale, and need not be listed.
  const listed = stale.filter(({ kind }) => !isSilent || kind !== "reading");
  const effect = setpoints
    ? `The advice below was planned at ${when(setpoints.plan_made_at, at)}, and knows nothing of the plant since.`
    : "The last plan has ended.";
  const remedy = site.made_up ? "“bchp site demo --live” keeps a made-up site going." : "Check whatever sends the readings.";
  return stale.length > 0 && [
    el("strong", {}, isSilent
      ? `No reading has come for ${span(Date.parse(at) - Date.parse(site.last_reading_at))}.`
      : `${stale.length === 1 ? "An input is" : `${stale.length} inputs are`} stale.`),
    isSilent && el("p", {}, `${effect} ${remedy}`),
    listed.length > 0 && el("ul", {}, listed.map((input) => el("li", {}, sentence(input)))),
  ];
}

export function showAlarm(overview) {
  const trouble = PLAN_ALARMS[overview.setpoints?.status];
  const next = el("div", {},
    staleAlarm(overview), trouble && [el("strong", {}, trouble), el("p", {}, overview.setpoints.summary)]);
  // A screen reader speaks an alert whenever it is written.
  if (next.textContent !== byId("alarm").textContent) fill(byId("alarm"), [...next.childNodes]);
}

/** What a key in kW belongs to. A group's input may be of any kind, so it stays in kW. */
function subjectOf(name, { equipment, storage }) {
  const stem = name.replace(/_(output|charge|discharge)_kw$/, "");
  const load = name === "heat_dumped_kw" ? "heating" : /^(grid_|solar_)/.test(name) ? "electric" : name.replace(/_load_kw$/, "");
  return [...equipment, ...storage].find(({ id }) => stemOf(id) === stem) ?? load;
}

function valueText({ name, value }, ratings) {
  if (value == null) return "";
  if (name.endsWith("_kw")) return power(value, subjectOf(name, ratings));
  if (name.endsWith("_percent")) return `${number(value)}%`;
  if (!name.endsWith("_c")) return number(value);
  return isUs() ? `${number(value * 1.8 + 32)} °F` : `${number(value, 1)} °C`;
}

function ageText({ kind, latest }, at) {
  if (!latest) return "none yet";
  const ms = Date.parse(at) - Date.parse(latest);
  if (kind === "reading") return ms < 60_000 ? "just now" : `${span(ms)} ago`;
  return ms < 0 ? `${span(-ms)} ahead` : `ended ${span(ms)} ago`;
}

export function showInputs({ site, at }) {
  const line = (input) => {
    // Weather that came with the history is not overdue, but nor is it fresh.
    const isPast = input.kind !== "reading" && Date.parse(input.latest) < Date.parse(at);
    const [state, sign] = input.stale ? ["Stale", "!"] : isPast ? ["Past", "–"] : ["Fresh", "✓"];
    return el("li", { class: state.toLowerCase(), title: input.message },
      el("span", { class: "mark", role: "img", "aria-label": state }, sign),
      el("span", {}, inputLabel(input.name, state === "Past"), " ", el("b", {}, valueText(input, site.ratings))),
      el("small", {}, ageText(input, at)));
  };
  fill(byId("inputs"), el("h2", {}, "Inputs"), el("ul", {}, site.inputs.map(line)));
}
