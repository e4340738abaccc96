// The form for pasted or uploaded tables and a tariff, with their options, and its report of the columns.

import { byId, el, fill, notes, row, table } from "../common/dom.js";
import { number, words } from "../common/format.js";
import { mark } from "../common/problems.js";

const SAMPLES = {
  loads: "time,electric (kW),cooling (ton)\n2026-07-15 00:00,620,210",
  prices: "time,electricity ($/MWh)\n2026-07-15 00:00,84",
  tariff: "A record from the Utility Rate Database, as JSON",
  history: "Past loads, raw from the meters. The loads are forecast from them.",
  weather: "time,outdoor air (degF)\nOver the history, and as forecast",
  openadr: "An event, or a server's list of events, as JSON",
};
const COMMON = {
  date: ["Date", "2026-07-15"],
  time_zone: ["Time zone", "America/New_York"],
  max_changes: ["Changes allowed a day", "2"],
  fuel_price: ["Fuel price", "9 $/MMBtu"],
  other_fuel: ["Other fuels, one a line", "oil=24 $/MMBtu"],
  electricity_price: ["Electricity price", "0.12 $/kWh"],
};

const sources = () => Object.keys(SAMPLES).filter((name) => byId(`file-${name}`));
const isTicked = (name) => byId(`box-${name}`)?.checked;
const options = () => [...document.querySelectorAll("#upload [name]")];

function source(name, schema, title, box) {
  const attributes = { id: `file-${name}`, type: "file", multiple: schema.type === "array" };
  return el("fieldset", {},
    el("legend", {}, title),
    el("input", { ...attributes, "aria-label": `${title}: file` }),
    el("textarea", {
      id: `paste-${name}`, rows: 4, spellcheck: "false", "aria-label": `${title}: pasted`,
      placeholder: `Or paste here:\n${SAMPLES[name]}`,
    }),
    box && el("label", {}, el("input", { id: `box-${name}`, type: "checkbox" }), box));
}

function option(name, schema) {
  const [, form, help] = schema.description.match(/^(?:`([^`]*)`(?: or `false`)?\. )?(.*)$/s);
  const [id, [label, example] = []] = [`option-${name}`, COMMON[name]];
  const input = form === "true"
    ? el("select", { id, name }, el("option", { value: "" }, "No"), el("option", { value: "true" }, "Yes"))
    : el(schema.type === "array" ? "textarea" : "input", {
      id, name, rows: 1, spellcheck: "false", autocapitalize: "off", placeholder: example ? `e.g. ${example}` : form,
    });
  return el("div", {}, el("label", { for: id }, label ?? words(name)), input, !label && el("small", {}, help.replaceAll("`", "")));
}

function topicOf(name) {
  const kind = name.split("_")[0];
  return SAMPLES[kind] ? `How to read the ${kind}` : "Times and holidays";
}

/**
 * The form of the route at `path`. `sources` has the title of each kind of file, and `boxes` the
 * text of its box to tick. The options in `common` are always in view.
 */
export function buildUploadForm(openapi, { path, sources: titles, boxes = {}, common }) {
  const { properties } = openapi.paths[path].post.requestBody.content["multipart/form-data"].schema;
  const others = Object.keys(properties).filter((name) => {
    const kind = name.split("_")[0];
    return name !== "plant" && !COMMON[name] && !SAMPLES[name] && (titles[kind] || !SAMPLES[kind]);
  });
  const inputs = (names) => names.map((name) => option(name, properties[name]));
  fill(byId("upload-fields"),
    el("div", { class: "sources" },
      Object.entries(titles).map(([name, title]) => source(name, properties[name], title, boxes[name]))),
    el("div", { class: "fields" }, inputs(common)),
    [...new Set(others.map(topicOf))].map((topic) =>
      el("details", {}, el("summary", {}, topic),
        el("div", { class: "fields" }, inputs(others.filter((name) => topicOf(name) === topic))))));
}

/** The form's files and options, built on a request or a site's description. */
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
  if (hasLoads && !isTicked("loads")) for (const name of ["loads", "start", "end"]) delete base[name];
  if ((body.has("tariff") && !isTicked("tariff")) || (body.has("openadr") && isTicked("openadr"))) {
    delete base.prices?.electricity;
  }
  if (body.has("tariff") && isTicked("tariff") === false) delete base.prices?.tariff?.rates;
  body.append("plant", new File([JSON.stringify(base)], "request.json"));
  return body;
}

/** The inputs that a fault asks for by name, or else the file that it speaks of. */
function inputsFor({ detail }) {
  const asks = (name) => new RegExp(
    name.includes("_") ? `\\b${name}\\b` : `^${name} |(with|needs|give|set) ${name}\\b`).test(detail);
  const named = options().filter(({ name }) => asks(name) || (name === "other_fuel" && detail.includes("prices.fuels")));
  const files = sources().filter((name) =>
    [`pasted ${name}`, ...[...byId(`file-${name}`).files].map((file) => file.name)]
      .some((fileName) => detail.includes(fileName)));
  return named.length ? named : files.map((name) => byId(`paste-${name}`));
}

/** `elsewhere(fault)` may give the input of a fault that names none of this form's. */
export function showUploadProblem(problem, elsewhere = () => null) {
  const faults = problem.faults?.length ? problem.faults : [{ detail: problem.message }];
  for (const fault of faults) {
    const own = inputsFor(fault);
    for (const input of own.length ? own : [elsewhere(fault)]) if (input) mark(input, fault.detail);
  }
  fill(byId("upload-problem"),
    el("strong", {}, "Nothing was changed."),
    el("ul", {}, faults.map(({ detail }) => el("li", {}, detail))));
  document.querySelector("[aria-invalid]")?.focus();
}

export function showColumns({ columns = [], warnings = [] }) {
  const time = (text) => text?.slice(0, 16).replace("T", " ") ?? "–";
  const rows = columns.map((column) => row([
    words(column.role), column.file, column.headers.join(" + "), column.unit, number(column.rows),
    column.interval_minutes ? `${column.interval_minutes} min` : "–",
    time(column.start), time(column.end), column.time_zone ?? "–",
  ]));
  const headings = ["Series", "File", "Column", "Unit", "Rows", "Every", "From", "To", "Clock"];
  const remarks = notes([...warnings, ...columns.flatMap((column) => column.mended)]);
  byId("columns").hidden = !rows.length && !remarks;
  fill(byId("columns"),
    el("h2", {}, "How the files were read"),
    rows.length > 0 && el("div", { class: "scroll" }, table(headings, rows)),
    remarks);
}
