// Holds the request, and plans it anew whenever it changes.

import { call, send } from "./common/api.js";
import { byId, download, el } from "./common/dom.js";
import { mark, showProblem } from "./common/problems.js";
import { run } from "./common/task.js";
import { setOutdated, showRecommended } from "./plan/results.js";
import { equipmentForm } from "./request/equipment.js";
import { prepareForms } from "./request/forms.js";
import { ratesForm } from "./request/rates.js";
import { readRequest } from "./request/request_file.js";
import { buildUploadForm, showColumns, showUploadProblem, uploadBody } from "./request/upload.js";

const FIRST_EXAMPLE = "large-hospital";
const UPLOAD = {
  path: "/v1/requests/assemble",
  sources: {
    loads: "Loads", prices: "Prices", tariff: "Tariff",
    history: "History, in place of loads", weather: "Weather, for the history", openadr: "OpenADR event",
  },
  boxes: {
    loads: "Keep the present dates, and the loads that these lack",
    tariff: "Add it to the present electricity price and typed rates",
    openadr: "Its prices replace the present electricity price",
  },
  common: ["date", "time_zone", "fuel_price", "other_fuel", "electricity_price"],
};

let request;
let forecast = null; // The one that the request's loads come from
let targetNotes = []; // What was said when the peak targets were found
let showPlant;
const showRates = ratesForm({
  isGiven: () => request.prices?.electricity != null,
  remove: () => delete request.prices.electricity,
}, edited);

const requestText = () => `${JSON.stringify(request, null, 2)}\n`;

function plan() {
  const sent = structuredClone(request);
  byId("request-text").value = requestText();
  setOutdated(true);
  const text = sent.plant.storage?.length ? "Planning… Storage takes some seconds." : "Planning…";
  run(text, async (signal) => {
    const answer = await call("v1/schedule", sent, signal);
    const plant = await call("v1/plants/check", sent.plant, signal);
    showRecommended({ request: sent, answer, plant, forecast, targetNotes, allowChanges, aim });
    setOutdated(false);
  });
}

function edited() {
  byId("example").value = "";
  plan();
}

function allowChanges(max_changes) {
  request.options = { ...request.options, max_changes };
  plan();
}

function aim(isWanted) {
  if (!isWanted) {
    delete request.prices.peak_targets;
    return edited();
  }
  run("Finding the cycle's peaks…", async (signal) => {
    const found = await call("v1/peak-targets", request, signal);
    request.prices.peak_targets = found.peak_targets;
    targetNotes = found.warnings.filter(({ code }) => code === "month_not_covered").map(({ message }) => message);
    edited();
  });
}

/** Takes a new request, with the report of the files that it was made from. */
function adopt(read, example = "") {
  const keepsLoads = JSON.stringify(read.request.loads) === JSON.stringify(request?.loads);
  forecast = read.forecast ?? (keepsLoads ? forecast : null);
  if (JSON.stringify(read.request.prices?.peak_targets) !== JSON.stringify(request?.prices?.peak_targets)) targetNotes = [];
  request = read.request;
  byId("example").value = example;
  byId("save").disabled = false;
  showColumns(read);
  showPlant(request);
  showRates(request);
  plan();
}

const openExample = (name) => run("Planning…", async (signal) =>
  adopt({ request: await call(`v1/examples/${name}`, undefined, signal) }, name));

function listen() {
  byId("example").onchange = ({ target }) => openExample(target.value);
  byId("again").onclick = plan;
  byId("open").onclick = () => byId("request-file").click();
  byId("request-file").onchange = ({ target }) => {
    const [file] = target.files;
    target.value = ""; // Or the same file could not be opened twice.
    const refuse = (problem) => showProblem(problem); // Trying the same file again would not help.
    if (file) run("Reading…", async (signal) => adopt(await readRequest(file, signal)), refuse);
  };
  byId("use-text").onclick = () => {
    const file = new File([byId("request-text").value], "The text");
    const refuse = ({ message }) => mark(byId("request-text"), message);
    run("Reading…", async (signal) => adopt(await readRequest(file, signal)), refuse);
  };
  byId("upload").onsubmit = (event) => {
    event.preventDefault();
    const read = async (signal) => adopt(await call("v1/requests/assemble", uploadBody(request), signal));
    run("Reading…", read, (problem) => showUploadProblem(problem));
  };
  byId("save").onclick = () =>
    download("request.json", new Blob([requestText()], { type: "application/json" }));
  byId("csv").onclick = () => run("Preparing the CSV…", async (signal) =>
    download("schedule.csv", await (await send("v1/schedule?format=csv", request, signal)).blob()));
}

run("Planning…", async (signal) => {
  const openapi = await prepareForms(el("option", { value: "", disabled: true }, "Your own"), signal);
  showPlant = equipmentForm(openapi.components.schemas, edited);
  buildUploadForm(openapi, UPLOAD);
  listen();
  openExample(FIRST_EXAMPLE);
});
