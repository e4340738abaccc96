// The answer in a sentence, with its figures, unmet loads and warnings.

import { el } from "../common/dom.js";
import { LOADS } from "./flows.js";
import { counted, cpr, money, power } from "../common/format.js";

const LEAST_SHORTFALL_KW = 0.05; // Less would read as 0.0 kW.
const STATUSES = {
  ok: "✓ All loads met",
  needs_changes: "! Needs more changes than allowed",
  rules_broken: "! Breaks an operating rule",
  loads_not_met: "✕ Loads not met",
};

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

// While the optimum has a gap, the true ratio may be higher.
function cprRange(plan) {
  if (plan.cpr == null) return cpr(null);
  if (plan.cpr_at_most == null) return `at least ${cpr(plan.cpr)}`;
  const isOpen = plan.cpr_at_most - plan.cpr > 0.0005 * plan.cpr;
  return isOpen ? `${cpr(plan.cpr)} to ${cpr(plan.cpr_at_most)}` : cpr(plan.cpr);
}

export function answerParts(view) {
  const { answer, plan, plant, labels, shown, title } = view;
  const figure = (name, value) => el("div", {}, el("dt", {}, name), el("dd", {}, value));
  const baseline = shown.without_prime_movers;
  const isComparable = !view.chosen || shown.status === "ok";
  const notes = [
    ...unmetLines(view),
    ...violationLines(shown.violations),
    ...shown.warnings.map((warning) => warning.message),
  ];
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
    el("dl", {},
      figure("Cost", money(plan.cost.total, answer.currency)),
      figure("CPR: cost over the optimum's", isComparable ? cprRange(plan) : cpr(null)),
      figure("Peak import", power(plan.peak_import_kw, "electric")),
      baseline && figure("Saved by generating", money(baseline.saving, answer.currency))),
    notes.length > 0 && el("ul", { class: "notes" }, notes.map((note) => el("li", {}, note))),
  ];
}
