// Power in the units that the reader has chosen: as the plant is rated, US or SI.

import { byId, el, fill } from "./dom.js";
import { number } from "./format.js";
import { loadOf } from "./loads.js";

const KEPT_AS = "bchp-units";
const CHOICES = ["As rated", "US", "SI"];
export const KW_PER_MMBTU_H = 293.07107;

// A figure is about as exact as a whole kW.
const sized = (name, kw) => ({ name, kw, digits: Math.max(Math.trunc(Math.log10(kw)), 0) });
const KW = sized("kW", 1);
const HEAT = sized("MMBtu/h", KW_PER_MMBTU_H);
const US = { cooling: sized("ton", 0.012 * KW_PER_MMBTU_H), heating: HEAT, steam: HEAT, high_pressure_steam: HEAT };

const choice = byId("units");
fill(choice, CHOICES.map((name) => el("option", { selected: name === localStorage.getItem(KEPT_AS) || null }, name)));
choice.addEventListener("change", () => localStorage.setItem(KEPT_AS, choice.value));

let ratings = { rated_units: {}, rated_units_kw: {} };

/** Takes the plant check of the plant that is shown. */
export const useRatings = (check) => (ratings = check);

export const chosenUnits = () => choice.value;

export const onUnitsChange = (redraw) => choice.addEventListener("change", redraw);

/** What has no rating, such as a temperature or a load fed by let-down, follows the rest of the plant. */
export const isUs = () => choice.value === "US"
  || (choice.value === "As rated" && Object.values(ratings.rated_units).some((name) => /ton|lb|Btu|MBH/.test(name)));

function rated(name) {
  const { rated_units, rated_units_kw } = ratings;
  return choice.value === "As rated" && name in rated_units && sized(rated_units[name], rated_units_kw[name]);
}

/** `subject` is a load's name, or a group or a store of the plant check. */
export function unitOf(subject) {
  const load = subject.id ? loadOf(subject) : subject;
  return rated(subject.id ?? `loads.${load}`)
    || (load === "steam" && rated("loads.high_pressure_steam"))
    || (isUs() && US[load])
    || KW;
}

export const amount = (value, unit) => `${number(value, unit.digits)} ${unit.name}`;

/** What a store takes in, or if negative gives out. It is 0 if it would read as that. */
export function storeFlowKw(store, charge_kw, discharge_kw) {
  const { kw, digits } = unitOf(store);
  return Math.abs(charge_kw - discharge_kw) < kw / 10 ** digits / 2 ? 0 : charge_kw - discharge_kw;
}

export function power(kw, subject = "electric") {
  const unit = unitOf(subject);
  return amount(kw / unit.kw, unit);
}
