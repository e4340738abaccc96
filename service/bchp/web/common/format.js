// Numbers, units, times and names as people read them.

import { byId } from "./dom.js";

const KW_PER_MMBTU_H = 293.07107;
const US_UNITS = {
  cooling: { name: "ton", kw: KW_PER_MMBTU_H * 0.012, digits: 0 },
  heating: { name: "MMBtu/h", kw: KW_PER_MMBTU_H, digits: 2 },
};
US_UNITS.steam = US_UNITS.high_pressure_steam = US_UNITS.heating;

export const unitOf = (load) =>
  (byId("units").value === "US" && US_UNITS[load]) || { name: "kW", kw: 1, digits: 0 };

export const number = (value, digits = 0) =>
  value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });

export function power(kw, load) {
  const unit = unitOf(load);
  return `${number(kw / unit.kw, unit.digits)} ${unit.name}`;
}

export function money(value, currency) {
  const amount = number(Math.abs(value), value && Math.abs(value) < 10 ? 2 : 0);
  return (value < 0 ? "−" : "") + (currency === "$" ? `$${amount}` : `${amount} ${currency}`);
}

export const cpr = (value) => (value == null ? "–" : number(value, 3));

export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

export const words = (name) =>
  name.replace(/[_-]/g, " ").replace(/^cop$/, "COP").replace(/^./, (first) => first.toUpperCase());

/** Each step's start on the site's clock, not the browser's; without one, the time elapsed. */
export function stepLabels(steps, stepMinutes) {
  const isLong = steps.length * stepMinutes > 25 * 60;
  const two = (value) => String(Math.floor(value)).padStart(2, "0");
  return steps.map(({ start, index }) => start
    ? start.slice(isLong ? 5 : 11, 16).replace("T", " ")
    : `+${two((index * stepMinutes) / 60)}:${two((index * stepMinutes) % 60)}`);
}
