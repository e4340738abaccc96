// A plan as a table, one row a step.

import { row, table } from "../common/dom.js";
import { power, storeFlowKw } from "../common/units.js";

function groupCell(group, step) {
  const { units_on, setpoint_kw, fuel, fuel_choice } = step.equipment[group.id];
  const burning = fuel_choice ? ` on ${fuel}` : "";
  return units_on ? `${units_on} × ${power(setpoint_kw, group)}${burning}` : "off";
}

function storeCell(store, step) {
  const { charge_kw, discharge_kw } = step.storage[store.id];
  const kw = storeFlowKw(store, charge_kw, discharge_kw);
  return kw ? `${kw > 0 ? "in" : "out"} ${power(Math.abs(kw), store)}` : "rests";
}

export function setpointTable({ plan, plant, labels }, mostSteps = Infinity) {
  const ids = [...plant.equipment, ...plant.storage].map(({ id }) => id);
  const rows = plan.steps.slice(0, mostSteps).map((step) => {
    const actions = plan.actions
      .filter((action) => action.step === step.index)
      .map(({ action, units, equipment }) => `${action} ${units} ${equipment}`);
    return row([
      labels[step.index],
      ...plant.equipment.map((group) => groupCell(group, step)),
      ...plant.storage.map((store) => storeCell(store, step)),
      power(step.grid_import_kw - step.grid_export_kw),
      actions.join(", "),
    ], { class: actions.length > 0 && "marked" });
  });
  return table(["From", ...ids, "Grid", "Starts and stops"], rows);
}
