// Leads from a plan that pays for peaks to the billing cycle's peak targets.

import { el } from "../common/dom.js";
import { power } from "../common/units.js";

const ALONE = "This plan weighs a whole billing cycle's demand charge against its own fuel, so it may hold the peak too low.";
const HOW = "The loads shown stand for the rest of the cycle, so find the targets with a week or more, then load the day.";

/** `aim(true)` finds the targets from the request's loads, and `aim(false)` drops them. */
export function targetParts({ request, answer, targetNotes }, aim) {
  const { demand_charges } = answer.recommended;
  const hasTargets = Boolean(request.prices.peak_targets);
  const hasTiers = answer.warnings.some(({ code }) => code === "tariff_tiers");
  if (!demand_charges.length && !hasTargets && !hasTiers) return null;
  const aims = demand_charges
    .filter((charge) => charge.target_kw != null)
    .map((charge) => `${power(charge.target_kw)} for ${charge.id}`);
  const text = hasTargets
    ? `The cycle's peak targets: ${aims.join(", ") || "none for these charges"}. The cost leaves out demand up to them.`
    : `${demand_charges.length ? ALONE : ""} ${HOW}`;
  return el("p", { id: "targets" }, [text, ...(hasTargets ? targetNotes : [])].join(" "), " ",
    el("button", { id: "find-targets", onclick: () => aim(true) },
      hasTargets ? "Renew the targets" : "Find the cycle's peak targets"),
    hasTargets && " ",
    hasTargets && el("button", { id: "drop-targets", onclick: () => aim(false) }, "Plan without them"));
}
