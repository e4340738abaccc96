// Numbers, times and names as people read them.

export const number = (value, digits = 0) =>
  value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });

export const percent = (share, digits = 0) => (share == null ? "–" : `${number(100 * share, digits)}%`);

export function money(value, currency, digits = value && Math.abs(value) < 10 ? 2 : 0) {
  if (value == null) return "–";
  const amount = number(Math.abs(value), digits);
  return (value < 0 ? "−" : "") + (currency === "$" ? `$${amount}` : `${amount} ${currency}`);
}

export const cpr = (value) => (value == null ? "–" : number(value, 3));

export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

export const words = (name) =>
  name.replace(/[_-]/g, " ").replace(/^./, (first) => first.toUpperCase()).replace(/^Cop$/, "COP").replace(/^Kw /, "kW ");

/** The stretches of neighbouring items that have the same `key(item)`, each with its first index. */
export function runsOf(items, key) {
  const runs = [];
  items.forEach((item, index) => {
    if (!index || key(item) !== key(items[index - 1])) runs.push({ first: index, items: [] });
    runs.at(-1).items.push(item);
  });
  return runs;
}

/** Each step's start on the site's clock, not the browser's; without one, the time elapsed. */
export function stepLabels(steps, stepMinutes) {
  const isLong = steps.length * stepMinutes > 25 * 60;
  const two = (value) => String(Math.floor(value)).padStart(2, "0");
  return steps.map(({ start, index }) => start
    ? start.slice(isLong ? 5 : 11, 16).replace("T", " ")
    : `+${two((index * stepMinutes) / 60)}:${two((index * stepMinutes) % 60)}`);
}
