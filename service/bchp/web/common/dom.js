// Builds elements. Strings only ever become text nodes, so a user's names cannot become markup.

export const byId = (id) => document.getElementById(id);

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

function dress(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else if (value != null && value !== false) element.setAttribute(name, value);
  }
  element.append(...present(children));
  return element;
}

export const el = (tag, attributes = {}, ...children) =>
  dress(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  dress(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Replaces the content, and keeps the keyboard's place if that element is made anew. */
export function fill(parent, ...children) {
  const focused = parent.contains(document.activeElement) && document.activeElement.id;
  parent.replaceChildren(...present(children));
  if (focused) byId(focused)?.focus({ preventScroll: true });
}

export const row = (cells, attributes = {}) =>
  el("tr", attributes, cells.map((cell) => el("td", {}, cell)));

export const table = (headings, rows) =>
  el("table", {},
    el("thead", {}, el("tr", {}, headings.map((text) => el("th", { scope: "col" }, text)))),
    el("tbody", {}, rows));

/** A list of sentences or of the service's warnings, each once, or nothing if there are none. */
export function notes(items) {
  const texts = [...new Set(items.map((item) => item.message ?? item))];
  return texts.length > 0 && el("ul", { class: "notes" }, texts.map((text) => el("li", {}, text)));
}

export const hint = (...children) => el("p", { class: "hint" }, children);

/** Figures under their names. A pair may be false, to leave it out. */
export const figures = (pairs) =>
  el("dl", {}, pairs.filter(Boolean).map(([name, text]) => el("div", {}, el("dt", {}, name), el("dd", {}, text))));

export function download(name, blob) {
  const href = URL.createObjectURL(blob);
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
