// Inputs for the fields of a request, made from their JSON schemas.

import { el } from "../common/dom.js";
import { words } from "../common/format.js";

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)$/;

export const asNumber = (text) => (NUMBER.test(text) ? Number(text) : text);

export function asText(value) {
  if (value == null) return "";
  if (typeof value !== "object") return String(value);
  if (Array.isArray(value) && value.every((item) => typeof item === "string")) return value.join(", ");
  return Object.keys(value).sort().join() === "unit,value"
    ? `${value.value} ${value.unit}`
    : JSON.stringify(value);
}

/** Text that is not of the field's kind is sent as typed, for the service to name the fault. */
function asValue(text, kinds) {
  const isText = kinds[0].type === "string";
  const takesJson = kinds.some(({ type }) => type === "object" || type === "array");
  if (isText && !(takesJson && /^[[{]/.test(text))) {
    return kinds.some(({ type }) => type === "array") && text.includes(",") ? text.split(/\s*,\s*/) : text;
  }
  if (NUMBER.test(text)) return Number(text);
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** Makes the objects on the way to a value, and removes those that its removal leaves empty. */
export function put(holder, [name, ...deeper], value) {
  if (deeper.length) {
    if (holder[name]?.constructor !== Object) holder[name] = {};
    put(holder[name], deeper, value);
    if (!Object.keys(holder[name]).length) delete holder[name];
  } else if (value === undefined) delete holder[name];
  else holder[name] = value;
}

function inputOf(schema, kinds, given) {
  const [kind] = kinds;
  if (kind.enum && kinds.length === 1) {
    return el("select", {}, [...new Set(["", ...kind.enum, given])].map((value) =>
      el("option", { value }, value ? words(value) : `Default${schema.default ? `: ${words(schema.default).toLowerCase()}` : ""}`)));
  }
  const [usual, example] = [schema.default, schema.examples?.[0]].map(asText);
  return el(kind.$ref || kind.type === "array" ? "textarea" : "input", {
    spellcheck: "false", autocapitalize: "off", placeholder: usual ? `default ${usual}` : example && `e.g. ${example}`,
  });
}

/**
 * Returns the function that makes the input for a path such as `grid/max_import` in `holder`, whose
 * own JSON pointer is `pointer`. An input edits that value in place, and its id is its pointer.
 */
export function fieldsOf(holder, holderSchema, pointer, { schemas, changed }) {
  const opened = (schema) => schemas[(schema.anyOf?.[0] ?? schema).$ref?.split("/").at(-1)] ?? schema;
  return (path, label = words(path.replaceAll("/", " "))) => {
    const [id, names] = [`${pointer}/${path}`, path.split("/")];
    const schema = names.reduce((outer, name) => opened(outer).properties[name], holderSchema);
    const kinds = (schema.anyOf ?? [schema]).filter(({ type }) => type !== "null");
    const given = asText(names.reduce((outer, name) => outer?.[name], holder));
    const input = Object.assign(inputOf(schema, kinds, given), { id, value: given, title: schema.description ?? "" });
    input.onchange = () => {
      const text = input.value.trim();
      put(holder, names, text ? asValue(text, kinds) : undefined);
      changed();
    };
    const isJson = input.matches("textarea");
    const choices = kinds[0].enum && input.matches("input")
      && el("datalist", { id: `${id}-choices` }, kinds[0].enum.map((value) => el("option", { value })));
    if (choices) input.setAttribute("list", choices.id);
    return el("div", { class: isJson && "wide" }, el("label", { for: id }, label, isJson && " (JSON)"), input, choices);
  };
}
