// Shows a solved request: its recommended plan, or that of a chosen combination.

import { call } from "../common/api.js";
import { byId, el, fill } from "../common/dom.js";
import { showForecast } from "../common/forecast.js";
import { stepLabels } from "../common/format.js";
import { run } from "../common/task.js";
import { onUnitsChange, useRatings } from "../common/units.js";
import { answerParts } from "./answer.js";
import { showChanges } from "./changes.js";
import { showCharts } from "./charts.js";
import { isOpen } from "./gap.js";
import { showRanking } from "./ranking.js";
import { setpointTable } from "./setpoints.js";
import { prepareSheet } from "./sheet.js";
import { targetParts } from "./targets.js";
import { timeline } from "./timeline.js";

let view = null;

/** A plan that no longer belongs to the request is dimmed, and cannot be printed or saved. */
export function setOutdated(isOutdated) {
  document.body.classList.toggle("outdated", isOutdated);
  byId("csv").disabled = byId("print").disabled = isOutdated;
}

const isOutdated = () => byId("print").disabled;

function showTable() {
  fill(byId("setpoints"), view && byId("setpoints-box").open && setpointTable(view));
}

function draw() {
  if (!view) return;
  const onclick = () => isOutdated() || run("", async () => showRecommended(view));
  fill(byId("answer"), answerParts(view),
    targetParts(view, (isWanted) => isOutdated() || view.aim(isWanted)),
    view.chosen && el("button", { id: "back", onclick }, "Back to the recommended plan"));
  const { optimal } = view.answer;
  fill(byId("timeline"),
    timeline(view.title, view.plan, view), timeline(isOpen(optimal) ? "Best found" : "Optimal", optimal, view));
  showChanges(view, view.allowChanges);
  showCharts(view);
  showForecast(view.forecast, view.request.time_zone);
  showRanking(view, showCombination);
  showTable();
}

function showCombination(chosen) {
  if (isOutdated()) return;
  run("Planning that combination…", async (signal) => {
    const units = Object.entries(chosen.combination).map(([id, units_on]) => [id, { units_on }]);
    const body = { ...view.request, plan: Object.fromEntries(units) };
    const shown = await call("v1/evaluate", body, signal);
    view = { ...view, chosen, shown, plan: shown.plan, title: "Chosen combination" };
    draw();
    byId("back").focus({ preventScroll: true });
    scrollTo(0, 0);
  });
}

/** `solved` holds the request, its answer, the plant's check, any forecast, and the callbacks `allowChanges` and `aim`. */
export function showRecommended(solved) {
  const { answer } = solved;
  const plan = answer.recommended;
  const labels = stepLabels(plan.steps, answer.step_minutes);
  useRatings(solved.plant);
  view = { ...solved, chosen: null, shown: answer, plan, labels, title: "Recommended" };
  draw();
}

onUnitsChange(draw);
byId("setpoints-box").ontoggle = showTable;
byId("print").onclick = () => print();
addEventListener("beforeprint", () => prepareSheet(isOutdated() ? null : view));
