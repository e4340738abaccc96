// Lists, adds and cancels a site's demand-response events.

import { send } from "../common/api.js";
import { byId, el, fill, hint } from "../common/dom.js";
import { money } from "../common/format.js";
import { power } from "../common/units.js";
import { change, newName } from "./change.js";
import { pathOf, when } from "./wording.js";

const FIELDS = ["start", "end", "import_limit", "price", "payment", "baseline", "note"];

function ask({ id, time_zone }) {
  const name = newName();
  byId("event-form").reset();
  fill(byId("event-problem"));
  byId("event-hint").textContent = `Give a limit, a price or a payment. Times are on the site's clock, ${time_zone}.`;
  byId("event-form").onsubmit = (submit) => {
    submit.preventDefault();
    const event = Object.fromEntries(FIELDS.map((field) => [field, byId(`event-${field}`).value.trim() || undefined]));
    if (byId("event-firm").checked) event.firm = true;
    change(byId("event-save"), byId("event-problem"), async () => {
      await send(pathOf(id, "events", name), event, undefined, "PUT");
      byId("event-dialog").close();
    });
  };
  byId("event-cancel").onclick = () => byId("event-dialog").close();
  byId("event-dialog").showModal();
}

function terms({ import_limit_kw, firm, price_per_kwh, payment_per_kwh, baseline_kw, openadr }, currency) {
  const perKwh = (rate) => `${rate.toLocaleString("en-US", { maximumFractionDigits: 5 })} ${currency}/kWh`;
  return [
    import_limit_kw != null && `Import at most ${power(import_limit_kw)}${firm ? ", firm" : ""}`,
    price_per_kwh != null && `Import costs ${perKwh(price_per_kwh)} more`,
    payment_per_kwh != null && `Paid ${perKwh(payment_per_kwh)}${baseline_kw == null ? "" : ` below ${power(baseline_kw)}`}`,
    openadr?.length > 0 && `OpenADR: ${openadr.join(", ")}`,
  ].filter(Boolean).join("; ");
}

function eventLine(event, { site, at }) {
  const { id, start, end, note, earned } = event;
  const isAhead = Date.parse(start) > Date.parse(at);
  const onclick = ({ currentTarget }) => change(currentTarget, byId("events-problem"),
    () => send(pathOf(site.id, "events", id), undefined, undefined, "DELETE"));
  return el("li", { class: "spread" },
    el("div", {},
      el("strong", {}, terms(event, site.currency)),
      el("small", {}, `${isAhead ? "From" : "Since"} ${when(start, at)}, until ${when(end, at)}`),
      earned != null && el("small", {}, `${money(earned, site.currency)} earned so far`),
      note && el("small", {}, note)),
    el("button", { id: `cancel-${id}`, onclick }, isAhead ? "Call off" : "Cancel"));
}

export function showEvents(overview) {
  const { site, at } = overview;
  const open = site.events.filter(({ end }) => Date.parse(end) > Date.parse(at));
  byId("add-event").onclick = () => ask(site);
  fill(byId("events"), open.length
    ? el("ul", {}, open.map((event) => eventLine(event, overview)))
    : hint("No event is under way or ahead."));
}
