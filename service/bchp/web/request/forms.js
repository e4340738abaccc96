// Fetches what the forms are made from.

import { call } from "../common/api.js";
import { byId, el, fill } from "../common/dom.js";
import { words } from "../common/format.js";

/** Lists the examples after the option `none`, and returns the OpenAPI document. */
export async function prepareForms(none, signal) {
  const [openapi, { examples }] = await Promise.all(
    ["openapi.json", "v1/examples"].map((path) => call(path, undefined, signal)));
  fill(byId("example"), none,
    examples.map(({ name, description }) => el("option", { value: name, title: description }, words(name))));
  return openapi;
}
