// The form that makes or changes a site: its equipment, its files and its tariff.

import { Problem, call, send } from "../common/api.js";
import { byId, el, fill } from "../common/dom.js";
import { fieldAt } from "../common/problems.js";
import { run } from "../common/task.js";
import { equipmentForm, folded } from "../request/equipment.js";
import { asText, fieldsOf } from "../request/field.js";
import { prepareForms } from "../request/forms.js";
import { ratesForm } from "../request/rates.js";
import { buildUploadForm, showUploadProblem, uploadBody } from "../request/upload.js";
import { waitingOf } from "./waiting.js";
import { dated, pathOf } from "./wording.js";

const UPLOAD = {
  path: "/v1/sites/{site_id}/files",
  sources: { history: "Trends of the loads", tariff: "Tariff", weather: "Past weather", prices: "Hourly prices, if any" },
  common: ["time_zone", "max_changes", "fuel_price", "other_fuel", "electricity_price"],
};
// The inputs of the parts of a description that the upload form holds
const PLACES = {
  "/id": "site-id",
  "/time_zone": "option-time_zone",
  "/step_minutes": "option-step_minutes",
  "/options/max_changes": "option-max_changes",
  "/location": "/location/latitude",
  "/plant/equipment": "new-type",
  "/prices/fuel": "option-fuel_price",
  "/prices/fuels": "option-other_fuel",
  "/prices/electricity": "option-electricity_price",
  "/prices/tariff": "paste-tariff",
};
const ABOUT = { name: "Name", "location/latitude": "Latitude, for the weather", "location/longitude": "Longitude" };
const MORE = {
  "options/change_worth": "A further change is worth",
  "options/time_limit": "Time limit of a search",
  "prices/export": "Price of export",
  "prices/carbon": "Price of CO2",
  "prices/demand_charges": "Demand charges beside a tariff's",
  emissions: "Emission factors",
  initial_state: "First state, and the stores' targets",
};
const ID = /^[A-Za-z0-9][\w-]{0,63}$/;
const ID_RULE = "An id has up to 64 letters, digits, - and _, and starts with a letter or a digit.";

let openapi = null;

const showRates = ratesForm({
  isGiven: () => Boolean(byId("option-electricity_price").value.trim()),
  remove: () => (byId("option-electricity_price").value = ""),
});

function showAbout(description, id) {
  const { schemas } = openapi.components;
  const field = fieldsOf(description, schemas.SiteDescription, "", { schemas, changed() {} });
  const fields = (labels) => Object.entries(labels).map((entry) => field(...entry));
  Object.assign(byId("site-id"), { value: id ?? "", disabled: Boolean(id) });
  fill(byId("about"), el("div", { class: "fields" }, fields(ABOUT)), folded("More settings", fields(MORE)));
}

/** Moves these parts from the description into the upload form, where they can be changed or cleared. */
function takeIntoOptions(description) {
  const { prices = {}, options = {} } = description;
  const take = (holder, name, option, text = asText) => {
    byId(`option-${option}`).value = byId(`option-${option}`).defaultValue = text(holder[name]);
    delete holder[name];
  };
  take(description, "time_zone", "time_zone");
  take(description, "step_minutes", "step_minutes");
  take(options, "max_changes", "max_changes");
  take(prices, "fuel", "fuel_price");
  take(prices, "electricity", "electricity_price");
  take(prices, "fuels", "other_fuel", (fuels) =>
    Object.entries(fuels ?? {}).map(([name, price]) => `${name}=${asText(price)}`).join("\n"));
}

/** Empties an option, unless the user has set it. */
function clearUntouched(name) {
  const input = byId(`option-${name}`);
  if (input.value === input.defaultValue) input.value = "";
}

function showTariff({ prices }) {
  const place = byId("file-tariff").parentNode;
  // Or the price that the tariff replaces would be added to it.
  if (!prices?.tariff) place.addEventListener("input", () => clearUntouched("electricity_price"));
  if (!prices?.tariff?.urdb) return;
  place.append(el("label", {}, el("input", { id: "keep-own-tariff", type: "checkbox", checked: true }),
    "Keep the site's URDB record, unless another is given here"));
}

/** A file takes the place of the whole description, so nothing that the form assumed may override it. */
function showPlantFile() {
  const hasFile = byId("plant-file").files.length > 0;
  byId("described").hidden = byId("rates").hidden = hasFile;
  byId("from-file").hidden = !hasFile;
  byId("option-max_changes").placeholder = hasFile ? "the file's, or else 0" : "default 0";
  for (const name of ["time_zone", "max_changes"]) {
    if (hasFile) clearUntouched(name);
    else byId(`option-${name}`).value ||= byId(`option-${name}`).defaultValue;
  }
}

const hasTariffFile = () => byId("file-tariff").files.length > 0 || byId("paste-tariff").value.trim() !== "";

function bodyOf(description) {
  const sent = structuredClone(description);
  if (byId("keep-own-tariff")?.checked === false) {
    if (sent.prices.tariff?.rates || hasTariffFile()) delete sent.prices.tariff?.urdb;
    else delete sent.prices.tariff;
  }
  const body = uploadBody(sent);
  for (const file of byId("plant-file").files) body.set("plant", file);
  return body;
}

const showRefusal = (problem) => showUploadProblem(problem, ({ pointer, detail }) => {
  const place = /^effective\b/.test(detail) ? byId("effective") : fieldAt(pointer, PLACES);
  return place?.closest("[hidden]") ? byId("plant-file") : place;
});

async function newId(signal) {
  const id = byId("site-id").value.trim();
  const refuse = (detail) => new Problem(detail, [{ pointer: "/id", detail }]);
  if (!ID.test(id)) throw refuse(id ? ID_RULE : "The site needs an id.");
  // The route would change that site without a word.
  const { sites } = await call("v1/sites", undefined, signal);
  if (sites.some((site) => site.id === id)) throw refuse(`The site ${id} exists. Choose another id.`);
  return id;
}

/** A change that waits keeps its time. Any other change may be given a date. */
function showDating(site, waitsFor) {
  const waiting = site ? waitingOf(site).map(({ effective }) => dated(effective)) : [];
  byId("dating").hidden = !site;
  Object.assign(byId("effective"), { value: waitsFor?.slice(0, 10) ?? "", disabled: Boolean(waitsFor) });
  byId("effective-hint").textContent = waitsFor
    ? `This is the change that waits for ${dated(waitsFor)}. To move it, withdraw it and make it again.`
    : "A past day corrects the ledger from then on, as for a mistyped rate. A future one waits, as for next year's rates."
      + (waiting.length ? ` What you edit here does not reach the change that waits for ${waiting.join(" or ")}.` : "");
}

/**
 * `site` is the one to change, or null, and `waitsFor` the time of its waiting description, to edit
 * that one. `saved(id, receipt)` is called once the service has it.
 */
export async function openDescription(site, waitsFor, saved, signal) {
  openapi ??= await prepareForms(el("option", { value: "" }, "None"), signal);
  const waiting = waitsFor && await call(`${pathOf(site.id, "description")}?${new URLSearchParams({ at: waitsFor })}`, undefined, signal);
  const description = structuredClone(waiting || site?.description || {
    plant: {}, time_zone: Intl.DateTimeFormat().resolvedOptions().timeZone, options: { max_changes: 2 },
  });
  const showPlant = equipmentForm(openapi.components.schemas);
  buildUploadForm(openapi, UPLOAD);
  takeIntoOptions(description);
  showTariff(description);
  showAbout(description, site?.id);
  showDating(site, waitsFor || null);
  showPlant(description);
  showRates(description);
  byId("describe-title").textContent = site ? `Change ${site.name ?? site.id}` : "New site";
  byId("save").textContent = site ? "Save, and keep the history" : "Make the site";
  byId("leave").href = `#${site?.id ?? ""}`;
  byId("remove").hidden = !site;
  byId("plant-file").parentNode.hidden = Boolean(site);

  byId("example").value = "";
  byId("example").onchange = ({ target }) => target.value && run("Reading…", async (signal) => {
    const { name, ...plant } = (await call(`v1/examples/${target.value}`, undefined, signal)).plant;
    showPlant(Object.assign(description, { plant }));
  });
  byId("plant-file").onchange = showPlantFile;
  byId("no-file").onclick = () => {
    byId("plant-file").value = "";
    showPlantFile();
  };
  byId("no-file").click();
  byId("upload").onsubmit = (event) => {
    event.preventDefault();
    run("Reading the files…", async (signal) => {
      const id = site?.id ?? await newId(signal);
      const effective = waitsFor || byId("effective").value;
      const query = effective ? `?${new URLSearchParams({ effective })}` : "";
      saved(id, await call(pathOf(id, "files") + query, bodyOf(description), signal));
    }, showRefusal);
  };
  byId("remove").onclick = () => confirm(`Remove ${site.id} with all its history? This cannot be undone.`)
    && run("Removing…", async (signal) => {
      await send(pathOf(site.id), undefined, signal, "DELETE");
      location.hash = "";
    }, showRefusal);
}
