// The control for the number of changes, with what each saves.

import { byId, el, fill, hint } from "../common/dom.js";
import { counted, money } from "../common/format.js";
import { isOpen } from "./gap.js";

const MOST_CHANGES = 100; // The API's limit on options.max_changes.

export function showChanges({ answer, request }, choose) {
  const { optimal, currency, status } = answer;
  const allowed = request.options?.max_changes ?? 0;
  const limits = [...answer.cost_by_changes];
  if (optimal.changes > (limits.at(-1)?.max_changes ?? -1) && optimal.changes <= MOST_CHANGES) {
    const feasible = status !== "loads_not_met";
    limits.push({ max_changes: optimal.changes, feasible, cost: optimal.cost.total, gap: optimal.gap });
  }
  const first = limits.find((limit) => limit.feasible);
  const effect = (limit) => {
    if (!limit.feasible) return answer.complete ? "not feasible" : "none found";
    const saved = `saves ${money(first.cost - limit.cost, currency)}`;
    return limit === first ? money(limit.cost, currency) : saved;
  };
  const buttons = limits.map((limit) => el("button", {
    id: `changes-${limit.max_changes}`,
    "aria-pressed": String(limit.max_changes === allowed),
    onclick: () => choose(limit.max_changes),
  }, el("strong", {}, counted(limit.max_changes, "change")), " ", effect(limit)));
  const other = el("input", {
    id: "/options/max_changes", type: "number", min: 0, max: MOST_CHANGES, value: allowed,
    onchange: () => choose(Number(other.value)),
  });
  fill(byId("changes"), buttons, el("label", {}, "At most ", other),
    [optimal, ...limits].some(isOpen) && hint("These are the best plans found. A click searches further for that limit, and may find a cheaper one."));
}
