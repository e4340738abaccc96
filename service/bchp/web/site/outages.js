// Takes units or a fuel out of service for a span of time, and puts them back.

import { send } from "../common/api.js";
import { byId, el, fill, hint } from "../common/dom.js";
import { counted } from "../common/format.js";
import { change, newName } from "./change.js";
import { fuelName, pathOf, when } from "./wording.js";

const FUEL = "fuel:"; // No id has a colon.

function ask({ id, time_zone, ratings: { equipment: groups }, description: { prices } }) {
  const [what, units] = [byId("outage-equipment"), byId("outage-units")];
  const name = newName();
  byId("outage-form").reset();
  fill(byId("outage-problem"));
  byId("outage-note").textContent = `Times are on the site's clock, ${time_zone}. The plan is made again at once.`;
  fill(what,
    groups.map((group) => el("option", { value: group.id }, group.id)),
    el("optgroup", { label: "A fuel that is curtailed" }, ["fuel", ...Object.keys(prices.fuels ?? {})].map((fuel) =>
      el("option", { value: FUEL + fuel }, fuelName(fuel)))));
  what.onchange = () => {
    const count = groups.find((group) => group.id === what.value)?.count ?? 0;
    units.disabled = !count;
    fill(units, Array.from({ length: count }, (_, index) => el("option", { value: index + 1 }, `${index + 1} of ${count}`)));
  };
  what.onchange();
  byId("outage-form").onsubmit = (event) => {
    event.preventDefault();
    const given = (field) => byId(`outage-${field}`).value.trim() || undefined;
    const subject = what.value.startsWith(FUEL)
      ? { fuel: what.value.slice(FUEL.length) } : { equipment: what.value, units: Number(units.value) };
    const outage = { ...subject, start: given("start"), end: given("end"), note: given("why") };
    change(byId("outage-save"), byId("outage-problem"), async () => {
      await send(pathOf(id, "outages", name), outage, undefined, "PUT");
      byId("outage-dialog").close();
    });
  };
  byId("outage-cancel").onclick = () => byId("outage-dialog").close();
  byId("outage-dialog").showModal();
}

function outageLine(outage, { site, at }) {
  const { id, equipment, is_fuel, units, start, end, note } = outage;
  const isAhead = Date.parse(start) > Date.parse(at);
  const onclick = ({ currentTarget }) => change(currentTarget, byId("outages-problem"),
    () => send(pathOf(site.id, "outages", id), undefined, undefined, "DELETE"));
  return el("li", { class: "spread" },
    el("div", {},
      el("strong", {}, is_fuel ? `${fuelName(equipment)}, curtailed` : `${equipment}, ${counted(units, "unit")}`),
      el("small", {}, `${isAhead ? "From" : "Since"} ${when(start, at)}, until ${end ? when(end, at) : "put back"}`),
      note && el("small", {}, note)),
    el("button", { id: `back-${id}`, onclick }, isAhead ? "Call off" : "Put back"));
}

export function showOutages(overview) {
  const { site, at } = overview;
  const open = site.outages.filter(({ end }) => !end || Date.parse(end) > Date.parse(at));
  byId("take-out").onclick = () => ask(site);
  fill(byId("outages"), open.length
    ? el("ul", {}, open.map((outage) => outageLine(outage, overview)))
    : hint("Nothing has been taken out."));
}
