// The answer in a sentence, with its figures, unmet loads and warnings.

import { el, figures, notes } from "../common/dom.js";
import { counted, cpr, money } from "../common/format.js";
import { LOADS } from "../common/loads.js";
import { power } from "../common/units.js";
import { cprRange } from "./gap.js";

const LEAST_SHORTFALL_KW = 0.05; // Less would read as 0.0 kW.
const STATUSES = {
  ok: "✓ All loads met",
  needs_changes: "! Needs more changes than allowed",
  rules_broken: "! Breaks an operating rule",
  loads_not_met: "✕ Loads not met",
};
const NO_BASELINE = { impossible: "Cannot do without", out_of_time: "Not found in time" };

function unmetLines({ plan, labels }) {
  return Object.entries(LOADS).flatMap(([load, name]) => {
    const short = plan.steps.filter((step) => step.unmet_kw[load] >= LEAST_SHORTFALL_KW);
    if (!short.length) return [];
    const most = power(Math.max(...short.map((step) => step.unmet_kw[load])), load);
    const when = `${counted(short.length, "step")}, first at ${labels[short[0].index]}`;
    return `${name} falls short by up to ${most} in ${when}.`;
  });
}

/** A broken rule is reported for every step; its first is enough here. */
function violationLines(violations = []) {
  const firsts = new Map();
  for (const { code, subject, message } of violations) {
    const key = `${code} ${subject}`;
    if (code !== "load_missed" && !firsts.has(key)) firsts.set(key, message);
  }
  return [...firsts.values()];
}

export function answerParts(view) {
  const { answer, plan, plant, labels, shown, title } = view;
  const baseline = shown.without_prime_movers;
  const saving = baseline ? money(baseline.running_saving, answer.currency) : NO_BASELINE[shown.without_prime_movers_status];
  const isComparable = !view.chosen || shown.status === "ok";
  const context = [
    plant.name,
    plan.steps[0].start?.slice(0, 10),
    `${counted(labels.length, "step")} of ${answer.step_minutes} min`,
    title,
  ];
  return [
    el("p", { class: "context" },
      el("strong", { class: `status ${shown.status}` }, STATUSES[shown.status]),
      context.filter(Boolean).join(" · ")),
    el("p", { class: "sentence" }, shown.summary),
    figures([
      ["Cost", money(plan.cost.total, answer.currency)],
      ["CPR: cost over the optimum's", isComparable ? cprRange(plan.cpr, shown.optimal) : cpr(null)],
      ["Peak import", power(plan.peak_import_kw)],
      saving && ["Saved by generating", saving],
      baseline?.monthly_demand_saving && ["Demand charges avoided, once a cycle", money(baseline.monthly_demand_saving, answer.currency)],
    ]),
    notes([...unmetLines(view), ...violationLines(shown.violations), ...shown.warnings]),
  ];
}
