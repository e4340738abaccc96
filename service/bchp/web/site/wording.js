// A site's times, names and keys as an operator reads them.

import { number, words } from "../common/format.js";

const MINUTE_MS = 60_000;

export const pathOf = (id, ...parts) => ["v1/sites", ...[id, ...parts].map(encodeURIComponent)].join("/");

/** As a group's or store's id begins its keys. */
export const stemOf = (id) => id.toLowerCase().replaceAll("-", "_");

// The service writes times on the site's clock, so their text is used, and never the browser's zone.
const dateOf = (text, parts) =>
  new Date(`${`${text}-01`.slice(0, 10)}T12:00Z`).toLocaleDateString("en-GB", { timeZone: "UTC", ...parts });

export const day = (time) => dateOf(time, { weekday: "short", day: "numeric", month: "short" }).replace(",", "");

const date = (time) => dateOf(time, { day: "numeric", month: "short", year: "numeric" });

export const month = (time) => dateOf(time, { month: "long", year: "numeric" });

/** A billing cycle by its days, or by its month if it is a calendar month. */
export function cycle({ month: name, first_day, last_day }) {
  if (first_day === `${name}-01` && new Date(Date.parse(last_day) + 1440 * MINUTE_MS).getUTCDate() === 1) return month(name);
  return `${dateOf(first_day, { day: "numeric", month: "short" })} – ${date(last_day)}`;
}

export const clock = (time) => time.slice(11, 16);

/** With its year, and with its time unless that is midnight. */
export const dated = (time) => date(time) + (clock(time) === "00:00" ? "" : `, ${clock(time)}`);

/** With its day, unless that is the day of `now`. */
export const when = (time, now) => (time.slice(0, 10) === now?.slice(0, 10) ? clock(time) : `${day(time)}, ${clock(time)}`);

export function span(ms) {
  const minutes = Math.floor(Math.max(ms, 0) / MINUTE_MS);
  if (minutes < 60) return minutes ? `${minutes} min` : "under 1 min";
  if (minutes >= 48 * 60) return `${number(Math.floor(minutes / 1440))} days`;
  return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
}

export const fuelName = (name) => (name === "fuel" ? "The main fuel" : name);

/** For a key of the readings, or a series' place in a request. */
export function inputLabel(name, isPast = false) {
  const [part, ...rest] = name.split(".");
  if (part === "weather") return `${words(rest.join(" "))} ${isPast ? "history" : "forecast"}`;
  if (part === "prices") return `${words(rest.at(-1))} price`;
  return words(name.replace(/_(kw|c|percent)$/, "").replaceAll(".", " "));
}
