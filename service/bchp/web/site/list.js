// All the sites of the service.

import { byId, el, fill, hint } from "../common/dom.js";
import { when } from "./wording.js";

export const madeUpMark = (site) => site.made_up && el("span", { class: "status" }, "Made-up data");

function card(site) {
  const [kind, text] = !site.last_reading_at ? ["", "No reading yet"]
    : site.stale ? ["loads_not_met", "Stale inputs"] : ["ok", "Inputs fresh"];
  return el("a", { class: "card", id: `site-${site.id}`, href: `#${site.id}` },
    el("h2", {}, site.name ?? site.id),
    hint(site.id, site.last_reading_at && ` · last read ${when(site.last_reading_at)}`),
    el("span", { class: `status ${kind}` }, text), madeUpMark(site));
}

export function showList(sites) {
  fill(byId("list"), sites.length
    ? el("div", { class: "sites" }, sites.map(card))
    : el("div", { class: "card empty" },
      el("p", { class: "sentence" }, "This service keeps no site yet."),
      el("p", {}, "A site is a plant that is described once. It then takes meter readings, and answers each with what to run."),
      el("p", {}, el("a", { class: "action", href: "#/new" }, "Make a site")),
      el("p", {}, "Or see a made-up one first:"),
      el("pre", {}, `bchp site demo --url ${new URL(".", location).href}`)));
}
