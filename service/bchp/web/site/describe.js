// The form that makes or changes a site: its equipment, its files and its tariff.

import { Problem, call, send } from "../common/api.js";
import { byId, el, fill } from "../common/dom.js";
import { words } from "../common/format.js";
import { clearProblems, mark } from "../common/problems.js";
import { run } from "../common/task.js";
import { equipmentForm } from "../request/equipment.js";
import { field } from "../request/field.js";
import { buildUploadForm, showUploadProblem, uploadBody } from "../request/upload.js";
import { pathOf } from "./wording.js";

const UPLOAD = {
  path: "/v1/sites/{site_id}/files",
  titles: { history: "Trends of the loads", weather: "Past weather", prices: "Hourly prices, if any" },
  without: /^loads/, // To a site, loads and history are the same.
};
const PLACES = {
  "/id": "site-id",
  "/time_zone": "option-time_zone",
  "/location": "/location/latitude",
  "/plant/equipment": "new-type",
  "/prices/fuel": "option-fuel_price",
  "/prices/electricity": "option-electricity_price",
  "/prices/tariff": "paste-tariff",
};
const ID = /^[A-Za-z0-9][\w-]{0,63}$/;
const ID_RULE = "An id has up to 64 letters, digits, - and _, and starts with a letter or a digit.";

let known = null; // What the forms are made from, fetched once

async function prepare(signal) {
  const [openapi, { examples }] = await Promise.all(
    ["openapi.json", "v1/examples"].map((path) => call(path, undefined, signal)));
  fill(byId("example"), el("option", { value: "" }, "None"),
    examples.map(({ name, description }) => el("option", { value: name, title: description }, words(name))));
  return { openapi, showPlant: equipmentForm(openapi.components.schemas, () => {}) };
}

function aboutFields(description, id) {
  const { SiteDescription, SiteOptions, Location } = known.openapi.components.schemas;
  const one = (holder, name, { properties }, pointer, label) => {
    const made = field(holder, name, properties[name], pointer, () => {});
    made.querySelector("label").textContent = label;
    return made;
  };
  return [
    el("div", {}, el("label", { for: "site-id" }, "Id, as in its address"),
      el("input", { id: "site-id", value: id, disabled: Boolean(id), placeholder: "e.g. st-annes", autocapitalize: "off" })),
    one(description, "name", SiteDescription, "/name", "Name"),
    one(description.options, "max_changes", SiteOptions, "/options/max_changes", "Changes allowed a day"),
    one(description.location, "latitude", Location, "/location/latitude", "Latitude, for the weather"),
    one(description.location, "longitude", Location, "/location/longitude", "Longitude"),
  ];
}

const withoutEmptyPlace = ({ location, ...rest }) => (Object.keys(location).length ? { ...rest, location } : rest);

/** Only the service reads YAML, and only into a request, so the plant goes with an hour of no load. */
async function plantOf(file, signal) {
  const written = await file.text().then(JSON.parse).catch(() => null);
  if (written?.constructor === Object) return written.plant ?? written;
  const body = new FormData();
  body.append("plant", file);
  body.append("loads", new File(["time,electric (kW)\n2026-01-15 00:00,0\n2026-01-15 01:00,0\n"], "none.csv"));
  for (const name of ["fuel_price", "electricity_price"]) body.append(name, "0.1 $/kWh");
  return (await call("v1/requests/assemble", body, signal)).request.plant;
}

/** The input of a fault's JSON pointer, or else the nearest that holds it. */
function placeOf({ pointer }) {
  for (let at = pointer; at; at = at.slice(0, at.lastIndexOf("/"))) {
    if (byId(PLACES[at] ?? at)) return byId(PLACES[at] ?? at);
  }
  return null;
}

function showRefusal(problem) {
  showUploadProblem(problem);
  for (const fault of problem.faults ?? []) {
    const place = placeOf(fault);
    if (place && !place.hasAttribute("aria-invalid")) mark(place, fault.detail);
  }
  document.querySelector("#describe [aria-invalid]")?.focus();
}

async function newId(signal) {
  const id = byId("site-id").value.trim();
  const refuse = (detail) => new Problem(detail, [{ pointer: "/id", detail }]);
  if (!ID.test(id)) throw refuse(id ? ID_RULE : "The site needs an id.");
  // The route would change that site without a word.
  const { sites } = await call("v1/sites", undefined, signal);
  if (sites.some((site) => site.id === id)) throw refuse(`The site ${id} exists. Choose another id.`);
  return id;
}

/** `site` is the one to change, or null. `saved(id, receipt)` is called once the service has it. */
export async function openDescription(site, saved, signal) {
  known ??= await prepare(signal);
  const description = structuredClone(site?.description ?? { plant: {}, options: { max_changes: 2 } });
  description.options ??= {};
  description.location ??= {};
  clearProblems();
  buildUploadForm(known.openapi, UPLOAD);
  byId("sources").append(...["history", "tariff", "weather", "prices"].map((name) => byId(`file-${name}`).parentNode));
  byId("keep-tariff").parentNode.hidden = !description.prices?.electricity;
  known.showPlant(description.plant);
  fill(byId("about"), aboutFields(description, site?.id));
  const asKept = (value) => (typeof value === "string" ? value : "");
  byId("option-time_zone").value = site?.time_zone ?? Intl.DateTimeFormat().resolvedOptions().timeZone;
  for (const name of ["fuel", "electricity"]) {
    if (site) byId(`option-${name}_price`).placeholder = asKept(description.prices[name]) || "as it is";
  }
  byId("describe-title").textContent = site ? `Change ${site.name ?? site.id}` : "New site";
  byId("save").textContent = site ? "Save, and keep the history" : "Make the site";
  byId("leave").href = `#${site?.id ?? ""}`;
  byId("remove").hidden = !site;
  byId("example").value = "";

  const usePlant = (input, fetchPlant) => run("Reading…",
    async (signal) => known.showPlant((description.plant = await fetchPlant(signal))),
    ({ message }) => mark(input, message));
  byId("example").onchange = ({ target }) => target.value && usePlant(target, async (signal) => {
    const { name, ...plant } = (await call(`v1/examples/${target.value}`, undefined, signal)).plant;
    return plant;
  });
  byId("plant-file").onchange = ({ target }) => {
    const [file] = target.files;
    target.value = ""; // Or the same file could not be opened twice.
    if (file) usePlant(target, (signal) => plantOf(file, signal));
  };
  byId("upload").onsubmit = (event) => {
    event.preventDefault();
    run("Reading the files…", async (signal) => {
      const id = site?.id ?? await newId(signal);
      saved(id, await call(pathOf(id, "files"), uploadBody(withoutEmptyPlace(description)), signal));
    }, showRefusal);
  };
  byId("remove").onclick = () => confirm(`Remove ${site.id} with all its history? This cannot be undone.`)
    && run("Removing…", async (signal) => {
      await send(pathOf(site.id), undefined, signal, "DELETE");
      location.hash = "";
    }, showRefusal);
}
