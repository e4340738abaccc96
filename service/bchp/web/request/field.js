// One input for one field of a request, made from its JSON schema.

import { el } from "../common/dom.js";
import { words } from "../common/format.js";

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)$/;

function asText(value) {
  if (value == null) return "";
  if (typeof value !== "object") return String(value);
  return Object.keys(value).sort().join() === "unit,value"
    ? `${value.value} ${value.unit}`
    : JSON.stringify(value);
}

/** Text that is not of the field's kind is sent as typed, for the service to name the fault. */
function asValue(text, kind, takesJson) {
  if (kind.type === "string" && !(takesJson && /^[[{]/.test(text))) return text;
  if (NUMBER.test(text)) return Number(text);
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** Edits `holder[name]` in place and touches nothing else. The input's id is its JSON pointer. */
export function field(holder, name, schema, pointer, changed) {
  const kind = schema.anyOf?.[0] ?? schema;
  const isNested = Boolean(kind.$ref) || kind.type === "array";
  // Such as one header or shares of several, and one fuel or a list.
  const takesJson = schema.anyOf?.some(({ type }) => type === "object" || type === "array");
  const example = schema.examples?.[0];
  const given = asText(holder[name]);
  const input = kind.enum && !takesJson
    ? el("select", {}, [...new Set(["", ...kind.enum, given])].map((value) =>
      el("option", { value }, value ? words(value) : "Default")))
    : el(isNested ? "textarea" : "input", {
      spellcheck: "false",
      autocapitalize: "off",
      placeholder: schema.default != null
        ? `default ${asText(schema.default)}` : example != null && `e.g. ${asText(example)}`,
    });
  Object.assign(input, { id: pointer, value: given, title: schema.description ?? "" });
  input.onchange = () => {
    const text = input.value.trim();
    if (text) holder[name] = asValue(text, kind, takesJson);
    else delete holder[name];
    changed();
  };
  const label = el("label", { for: pointer }, words(name), isNested && " (JSON)");
  const choices = kind.enum && takesJson
    && el("datalist", { id: `${pointer}-choices` }, kind.enum.map((value) => el("option", { value })));
  if (choices) input.setAttribute("list", choices.id);
  return el("div", { class: isNested && "wide" }, label, input, choices);
}
