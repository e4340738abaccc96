// Words that allow for a plan's gap: the best plan found may cost more than the best there is.

import { cpr } from "../common/format.js";

const CLOSED_GAP = 0.0005; // Less does not show in a CPR.

export const isOpen = ({ gap }) => gap > CLOSED_GAP;

/** `ratio` is a cost over that of `optimal`. While that has a gap, the true ratio may be higher. */
export function cprRange(ratio, optimal) {
  if (ratio == null || !isOpen(optimal)) return cpr(ratio);
  if (optimal.cpr_at_most == null) return `at least ${cpr(ratio)}`;
  return [...new Set([cpr(ratio), cpr(ratio * optimal.cpr_at_most)])].join(" to ");
}
