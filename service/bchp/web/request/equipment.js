// The form for groups and stores. Its types and fields come from the OpenAPI document.

import { byId, el, fill } from "../common/dom.js";
import { field } from "./field.js";
import { words } from "../common/format.js";

const RATING = /^count$|_input$|^(electric_)?efficiency$|^cop$|^heat_(rate|to|from|output)$|^kw_per_ton$|^max_(wet_bulb|outdoor_air)$/;

/** For each type: the plant's list that it belongs in, and its schema. */
function typesOf(schemas) {
  const types = new Map();
  for (const list of ["equipment", "storage"]) {
    const { mapping } = schemas.Plant.properties[list].items.discriminator;
    for (const [type, reference] of Object.entries(mapping)) {
      types.set(type, { list, schema: schemas[reference.split("/").at(-1)] });
    }
  }
  return types;
}

const listOf = (plant, list) => (Array.isArray(plant[list]) ? plant[list] : []);

/** Returns the function that shows a plant. `changed` is called after each edit of it. */
export function equipmentForm(schemas, changed) {
  const types = typesOf(schemas);
  let plant;

  function entryForm(list, entry, index) {
    const pointer = `/plant/${list}/${index}`;
    const { properties = {}, required = [] } = types.get(entry?.type)?.schema ?? {};
    const names = Object.keys(properties).filter((name) => name !== "type");
    const main = names.filter((name) => required.includes(name) || RATING.test(name));
    const rest = names.filter((name) => !main.includes(name));
    const set = rest.filter((name) => entry[name] != null).map((name) => words(name).toLowerCase());
    const fields = (some) => el("div", { class: "fields" },
      some.map((name) => field(entry, name, properties[name], `${pointer}/${name}`, changed)));
    const onclick = () => {
      plant[list].splice(index, 1);
      show(plant);
      byId("new-type").focus({ preventScroll: true });
      changed();
    };
    return el("fieldset", { id: pointer, class: "card", tabindex: -1 },
      el("legend", {}, words(String(entry?.type ?? "no type"))),
      el("button", { class: "remove", onclick }, "Remove"),
      fields(main),
      el("details", {},
        el("summary", {}, "More settings", set.length > 0 && ` (set: ${set.join(", ")})`),
        fields(rest)));
  }

  function show(next) {
    plant = next;
    fill(byId("entries"),
      el("div", { class: "card fields" },
        field(plant, "name", schemas.Plant.properties.name, "/plant/name", changed),
        field(plant, "fuel_billed_on", schemas.Plant.properties.fuel_billed_on, "/plant/fuel_billed_on", changed)),
      ["equipment", "storage"].map((list) =>
        listOf(plant, list).map((entry, index) => entryForm(list, entry, index))));
  }

  fill(byId("new-type"), [...types].map(([value, { list }]) =>
    el("option", { value }, words(value), list === "storage" && " (store)")));
  byId("add").onclick = () => {
    const type = byId("new-type").value;
    const { list } = types.get(type);
    const taken = [...listOf(plant, "equipment"), ...listOf(plant, "storage")].map((one) => one?.id);
    let id = type;
    for (let next = 2; taken.includes(id); next++) id = `${type}_${next}`;
    plant[list] = [...listOf(plant, list), { id, type }];
    show(plant);
    byId(`/plant/${list}/${plant[list].length - 1}/id`).focus();
    changed();
  };
  return show;
}
