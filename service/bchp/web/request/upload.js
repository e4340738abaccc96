// The form for pasted or uploaded loads or their history, prices and a tariff, and its report of the columns.

import { byId, el, fill, row, table } from "../common/dom.js";
import { words } from "../common/format.js";
import { mark } from "../common/problems.js";

const SOURCES = {
  loads: "time,electric (kW),cooling (ton)\n2026-07-15 00:00,620,210",
  prices: "time,electricity ($/MWh)\n2026-07-15 00:00,84",
  tariff: "A record from the Utility Rate Database, as JSON",
  history: "Past loads, raw from the meters. The loads are forecast from them.",
  weather: "time,outdoor air (degF)\nOver the history, and as forecast",
};
const COMMON = {
  date: "2026-07-15", time_zone: "America/New_York",
  fuel_price: "9 $/MMBtu", electricity_price: "0.12 $/kWh",
};
const TITLES = { history: "History, in place of loads", weather: "Weather, for the history" };
const KEEPS = {
  loads: "Keep the present dates, and the loads that these lack",
  tariff: "Add it to the present electricity price",
};

const sources = () => Object.keys(SOURCES).filter((name) => byId(`file-${name}`));
const options = () => [...document.querySelectorAll("#upload [name]")];

function source(name, schema, titles) {
  const attributes = { id: `file-${name}`, type: "file", multiple: schema.type === "array" };
  return el("fieldset", {},
    el("legend", {}, titles[name] ?? words(name)),
    el("input", { ...attributes, "aria-label": `${words(name)} file` }),
    el("textarea", {
      id: `paste-${name}`, rows: 5, spellcheck: "false", "aria-label": `Pasted ${name}`,
      placeholder: `Or paste here:\n${SOURCES[name]}`,
    }),
    KEEPS[name] && el("label", {}, el("input", { id: `keep-${name}`, type: "checkbox" }), KEEPS[name]));
}

function option(name, schema) {
  const [, form, help] = schema.description.match(/^(?:`([^`]*)`\. )?(.*)$/s);
  const id = `option-${name}`;
  const placeholder = COMMON[name] ? `e.g. ${COMMON[name]}` : form;
  return el("div", {},
    el("label", { for: id }, words(name)),
    el(schema.type === "array" ? "textarea" : "input", { id, name, placeholder, rows: 1 }),
    !COMMON[name] && el("small", {}, help.replaceAll("`", "")));
}

function topicOf(name) {
  if (name === "other_fuel") return "Other fuels";
  const kind = name.split("_")[0];
  return SOURCES[kind] ? `How to read the ${kind}` : "Times and holidays";
}

/** The form of the route at `path`, less the fields whose names match `without`. */
export function buildUploadForm(openapi, { path = "/v1/requests/assemble", titles = TITLES, without } = {}) {
  const { content } = openapi.paths[path].post.requestBody;
  const properties = Object.fromEntries(
    Object.entries(content["multipart/form-data"].schema.properties).filter(([name]) => !without?.test(name)));
  const offered = (some) => Object.keys(some).filter((name) => properties[name]);
  const others = Object.entries(properties).filter(([name, schema]) =>
    (schema.items ?? schema).format !== "binary" && !COMMON[name] && name !== "max_changes");
  fill(byId("sources"), offered(SOURCES).map((name) => source(name, properties[name], titles)));
  fill(byId("common-options"), offered(COMMON).map((name) => option(name, properties[name])));
  fill(byId("other-options"), [...new Set(others.map(([name]) => topicOf(name)))].map((topic) =>
    el("details", {}, el("summary", {}, topic), el("div", { class: "fields" },
      others.filter(([name]) => topicOf(name) === topic).map((entry) => option(...entry))))));
}

/** The body for /v1/requests/assemble, built on `request`. */
export function uploadBody(request) {
  const body = new FormData();
  for (const name of sources()) {
    for (const file of byId(`file-${name}`).files) body.append(name, file);
    const pasted = byId(`paste-${name}`).value;
    if (pasted.trim()) body.append(name, new File([pasted], `pasted ${name}`));
  }
  for (const { name, value } of options()) {
    for (const line of value.split("\n")) if (line.trim()) body.append(name, line.trim());
  }
  // Or an example's loads would mix with the user's, and its price would add to their tariff.
  const base = structuredClone(request);
  const hasLoads = body.has("loads") || body.has("history");
  if (hasLoads && !byId("keep-loads")?.checked) for (const name of ["loads", "start", "end"]) delete base[name];
  if (body.has("tariff") && !byId("keep-tariff").checked) delete base.prices?.electricity;
  body.append("plant", new File([JSON.stringify(base)], "request.json"));
  return body;
}

/** The inputs that a fault asks for by name, or else the file that it speaks of. */
function inputsFor({ detail }) {
  const asks = (name) => new RegExp(
    name.includes("_") ? `\\b${name}\\b` : `^${name} |(with|needs|give|set) ${name}\\b`).test(detail);
  const named = options().filter(({ name }) => asks(name));
  const files = sources().filter((name) =>
    [`pasted ${name}`, ...[...byId(`file-${name}`).files].map((file) => file.name)]
      .some((fileName) => detail.includes(fileName)));
  return named.length ? named : files.map((name) => byId(`paste-${name}`));
}

export function showUploadProblem(problem) {
  const faults = problem.faults?.length ? problem.faults : [{ detail: problem.message }];
  for (const fault of faults) for (const input of inputsFor(fault)) mark(input, fault.detail);
  fill(byId("upload-problem"),
    el("strong", {}, "Nothing was changed."),
    el("ul", {}, faults.map(({ detail }) => el("li", {}, detail))));
  document.querySelector("#upload [aria-invalid]")?.focus();
}

export function showColumns({ columns = [], warnings = [] }) {
  const time = (text) => text?.slice(0, 16).replace("T", " ") ?? "–";
  const rows = columns.map((column) => row([
    words(column.role), column.file, column.headers.join(" + "), column.unit, String(column.rows),
    column.interval_minutes ? `${column.interval_minutes} min` : "–",
    time(column.start), time(column.end), column.time_zone ?? "–",
  ]));
  const headings = ["Series", "File", "Column", "Unit", "Rows", "Every", "From", "To", "Clock"];
  const notes = new Set([...warnings.map(({ message }) => message), ...columns.flatMap((c) => c.mended)]);
  byId("columns").hidden = !rows.length && !notes.size;
  fill(byId("columns"),
    el("h2", {}, "How the files were read"),
    rows.length > 0 && el("div", { class: "scroll" }, table(headings, rows)),
    notes.size > 0 && el("ul", { class: "notes" }, [...notes].map((note) => el("li", {}, note))));
}
