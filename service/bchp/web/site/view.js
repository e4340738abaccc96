// One site: fetches its overview, its ledger and its equipment, and hands them to the cards.

import { call } from "../common/api.js";
import { byId, el, fill, hint } from "../common/dom.js";
import { showForecast } from "../common/forecast.js";
import { chosenUnits, useRatings } from "../common/units.js";
import { equipmentView } from "./equipment.js";
import { showEvents } from "./events.js";
import { openHistory } from "./history.js";
import { showAlarm, showInputs } from "./inputs.js";
import { ledgerView } from "./ledger.js";
import { madeUpMark } from "./list.js";
import { showNow } from "./now.js";
import { showOutages } from "./outages.js";
import { showPeaks } from "./peaks.js";
import { showToday } from "./today.js";
import { showWaiting } from "./waiting.js";
import { clock, day, pathOf } from "./wording.js";

const ENDED = "This is the forecast of the last plan, which has ended.";

function showHeading({ site, at }) {
  fill(byId("heading"),
    el("h2", { class: "title" }, site.name ?? site.id), madeUpMark(site),
    hint(el("strong", {}, `${day(at)}, ${clock(at)}`), ` ${site.time_zone}`),
    el("a", { id: "change", href: `#${site.id}/change` }, "Change the site"));
}

/** `opened(title)` must make the view visible, since a chart takes the size of its place. */
export function siteView(id, opened) {
  const [ledger, equipment] = [ledgerView(id), equipmentView(id)];
  const drawn = new Map();
  let overview = null;
  openHistory(id, () => [ledger, equipment].forEach((card) => card.outdate()));

  /** What has not changed stays, with its open tooltip and the operator's place in it. */
  function once(name, data, draw) {
    const text = JSON.stringify([data, chosenUnits(), overview.site.ratings]);
    if (drawn.get(name) !== text) draw();
    drawn.set(name, text);
  }

  function draw() {
    const { site, forecast, setpoints, today, at } = overview;
    opened(`${site.stale && site.last_reading_at ? "Stale: " : ""}${site.name ?? site.id}`);
    useRatings(site.ratings);
    for (const show of [showHeading, showAlarm, showPeaks, showInputs, showOutages, showEvents, showWaiting]) show(overview);
    once("now", [site.last_reading_at ? overview : site.description], () => showNow(overview));
    once("today", [today, at.slice(0, 15)], () => showToday(overview));
    once("forecast", [forecast, !setpoints], () => showForecast(forecast, site.time_zone, setpoints ? undefined : ENDED));
    ledger.draw();
  }

  async function update(signal) {
    overview = await call(pathOf(id, "overview"), undefined, signal);
    draw();
    ledger.update(overview); // It may take seconds, and the advice must not wait for it.
    equipment.update();
  }

  return { update, redraw: () => overview && draw() };
}
