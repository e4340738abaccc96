// The one-page print for the shift.

import { answerParts } from "./answer.js";
import { byId, el, fill } from "../common/dom.js";
import { setpointTable } from "./setpoints.js";
import { timeline } from "./timeline.js";

const MOST_STEPS = 48;
// What both A4 and Letter leave inside the margins of plan.css, in CSS pixels.
const PAGE = { width: 700, height: 940 };

export function prepareSheet(view) {
  const sheet = byId("sheet");
  if (!view) return fill(sheet, "There is no plan for the request as it stands.");
  const steps = view.labels.length;
  fill(sheet,
    el("h2", {}, "Plant schedule"),
    answerParts(view),
    timeline(view.title, view.plan, view),
    setpointTable(view, MOST_STEPS),
    steps > MOST_STEPS && el("p", {}, `The table has the first ${MOST_STEPS} of ${steps} steps.`));
  Object.assign(sheet.style, { display: "block", zoom: 1, width: `${PAGE.width}px` });
  const zoom = Math.min(1, PAGE.height / sheet.scrollHeight, PAGE.width / sheet.scrollWidth);
  Object.assign(sheet.style, { display: "", zoom, width: `${PAGE.width / zoom}px` });
}
