// The form for a plant: its groups, its stores, its limits and its reserves.

import { byId, el, fill } from "../common/dom.js";
import { words } from "../common/format.js";
import { fieldsOf } from "./field.js";

const LISTS = ["equipment", "storage"];
const RATING = /^count$|_input$|^(electric_)?efficiency$|^cop$|^heat_(rate|to|from|output)$|^kw_per_ton$|^max_(wet_bulb|outdoor_air)$/;
const SETTINGS = {
  "plant/fuel_billed_on": "Heating value that fuel is billed on",
  "plant/grid/min_import": "Least import",
  "plant/grid/max_import": "Most import",
  "plant/grid/max_export": "Most export",
  "plant/max_heat_dump": "Most heat dumped",
  "plant/max_cooling_dump": "Most cooling dumped",
  "plant/cooling_tower/approach": "Cooling tower's approach",
  "plant/cooling_tower/min_condenser_water": "Coldest condenser water",
  "reserve/cooling": "Cooling reserve, as a share",
  "reserve/heating": "Heating reserve, as a share",
  "reserve/steam": "Steam reserve, as a share",
  "reserve/high_pressure_steam": "High-pressure steam reserve",
  "reserve/electric/loss_of": "Ride through the loss of",
  "reserve/electric/critical_load": "Critical electric load",
};

/** For each type: the plant's list that it belongs in, and its schema. */
function typesOf(schemas) {
  return new Map(LISTS.flatMap((list) =>
    Object.entries(schemas.Plant.properties[list].items.discriminator.mapping)
      .map(([type, reference]) => [type, { list, schema: schemas[reference.split("/").at(-1)] }])));
}

const listOf = (plant, list) => (Array.isArray(plant[list]) ? plant[list] : []);

/** Folded fields, of which the title names those that have a value. */
export function folded(title, fields) {
  const set = fields.filter((field) => field.querySelector("[id]").value)
    .map((field) => field.firstChild.firstChild.data.toLowerCase());
  return el("details", {},
    el("summary", {}, title, set.length > 0 && ` (set: ${set.join("; ")})`), el("div", { class: "fields" }, fields));
}

/**
 * Returns the function that shows the plant of a request or a site's description, and edits it in
 * place. `changed` is called after each edit.
 */
export function equipmentForm(schemas, changed = () => {}) {
  const types = typesOf(schemas);
  const newType = el("select", { id: "new-type" }, [...types].map(([value, { list }]) =>
    el("option", { value }, words(value), list === "storage" && " (store)")));

  function entryForm(request, list, entry, index) {
    const pointer = `/plant/${list}/${index}`;
    const schema = types.get(entry?.type)?.schema ?? { properties: {}, required: [] };
    const field = fieldsOf(entry, schema, pointer, { schemas, changed });
    const names = Object.keys(schema.properties).filter((name) => name !== "type");
    const isMain = (name) => schema.required.includes(name) || RATING.test(name);
    const onclick = () => {
      request.plant[list].splice(index, 1);
      show(request);
      newType.focus({ preventScroll: true });
      changed();
    };
    return el("fieldset", { id: pointer, class: "card", tabindex: -1 },
      el("legend", {}, words(String(entry?.type ?? "no type"))),
      el("button", { class: "remove", onclick }, "Remove"),
      el("div", { class: "fields" }, names.filter(isMain).map((name) => field(name))),
      folded("More settings", names.filter((name) => !isMain(name)).map((name) => field(name))));
  }

  function add(request) {
    const [{ plant }, type] = [request, newType.value];
    const { list } = types.get(type);
    const taken = LISTS.flatMap((one) => listOf(plant, one)).map((entry) => entry?.id);
    let id = type;
    for (let next = 2; taken.includes(id); next++) id = `${type}_${next}`;
    plant[list] = [...listOf(plant, list), { id, type }];
    show(request);
    byId(`/plant/${list}/${plant[list].length - 1}/id`).focus();
    changed();
  }

  function show(request) {
    const ofPlant = fieldsOf(request.plant, schemas.Plant, "/plant", { schemas, changed });
    const ofRequest = fieldsOf(request, schemas.ScheduleRequest, "", { schemas, changed });
    const setting = ([path, label]) => (path.startsWith("plant/") ? ofPlant(path.slice(6), label) : ofRequest(path, label));
    fill(byId("entries"),
      LISTS.map((list) => listOf(request.plant, list).map((entry, index) => entryForm(request, list, entry, index))),
      el("div", { class: "card" },
        el("div", { class: "buttons" },
          el("label", {}, "Type ", newType), el("button", { id: "add", onclick: () => add(request) }, "Add to the plant")),
        folded("The plant's name, limits and reserves", [ofPlant("name", "Plant's name"), ...Object.entries(SETTINGS).map(setting)])));
  }

  return show;
}
