// Shows the view that the address names: all sites, #ID, #ID/change, #ID/change/TIME for a change that waits, or #/new.

import { call, forgetKey, hasKey } from "../common/api.js";
import { byId, fill } from "../common/dom.js";
import { clearProblems } from "../common/problems.js";
import { onUnitsChange } from "../common/units.js";
import { showColumns } from "../request/upload.js";
import { openDescription } from "./describe.js";
import { showList } from "./list.js";
import { siteView } from "./view.js";
import { refresh, watch } from "./watch.js";
import { pathOf } from "./wording.js";

let receipt = {}; // Of the files that were just read, for the view that follows
let redraw = () => {};

function open(view, title) {
  for (const one of document.querySelectorAll(".view")) one.hidden = one.id !== view;
  document.title = `${title} – bchp`;
  byId("other-key").hidden = !hasKey();
}

function saved(id, answer) {
  receipt = answer;
  location.hash = id;
}

function route() {
  const [id, action, time] = location.hash.slice(1).split("/");
  open(null, "Kept sites");
  clearProblems();
  for (const card of ["outages", "events", "waiting"]) fill(byId(`${card}-problem`));
  for (const dialog of ["outage", "event"]) byId(`${dialog}-dialog`).close();
  showColumns(receipt);
  receipt = {};
  redraw = () => {};
  scrollTo(0, 0);
  if (action) {
    watch(async (signal) => {
      const site = id ? await call(pathOf(id), undefined, signal) : null;
      await openDescription(site, site && time && decodeURIComponent(time), saved, signal);
      open("describe", id ? "Change the site" : "New site");
    }, { once: true });
  } else if (id) {
    const view = siteView(id, (title) => open("site", title));
    redraw = view.redraw;
    watch(view.update);
  } else {
    watch(async (signal) => {
      showList((await call("v1/sites", undefined, signal)).sites);
      open("list", "Kept sites");
    });
  }
}

onUnitsChange(() => redraw());
byId("other-key").onclick = () => {
  forgetKey();
  byId("other-key").hidden = true;
  refresh();
};
addEventListener("hashchange", route);
route();
