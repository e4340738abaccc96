// Reads a plan as the supply and use of each load, in kW.

import { loadOf } from "../common/loads.js";

const HEADERS = ["high_pressure_steam", "steam", "heating"]; // Heat is let down to the right.

export const sum = (values) => values.reduce((total, value) => total + value, 0);

function madeKw(group, load) {
  if (!HEADERS.includes(load)) return group[`${load}_kw`];
  return (group.header_kw ?? { heating: group.heat_kw })[load] ?? 0;
}

/** What a header gets from the next hotter one in use, and what it passes on. */
function letDown(load, step) {
  const used = HEADERS.filter((header) => header in step.unmet_kw);
  const hotter = used[used.indexOf(load) - 1];
  return [
    ["From let-down", ({ let_down_kw }) => let_down_kw?.[hotter] ?? 0],
    ["Let down", ({ let_down_kw }) => -(let_down_kw?.[load] ?? 0)],
  ];
}

/** Supply is positive and use negative, so in each step they add up to the load. */
export function flowsOf(load, plan, plant) {
  if (!(load in plan.steps[0].unmet_kw)) return [];
  const own = [
    ...plant.equipment.map(({ id }) => [id, (step) => madeKw(step.equipment[id], load)]),
    ...plant.storage.map((store) => [store.id, ({ storage: { [store.id]: flow } }) =>
      loadOf(store) === load ? flow.discharge_kw - flow.charge_kw : 0]),
  ];
  const site = {
    electric: [
      ["Grid", (step) => step.grid_import_kw - step.grid_export_kw],
      ["Pumps", (step) => -sum(Object.values(step.equipment).map((group) => group.auxiliary_kw))],
      ["Solar", (step) => step.solar_kw],
    ],
    cooling: [["Dumped", (step) => -step.cooling_dumped_kw]],
    heating: [["Dumped", (step) => -step.heat_dumped_kw]],
  }[load] ?? [];
  const passed = HEADERS.includes(load) ? letDown(load, plan.steps[0]) : [];
  return [...own, ...passed, ...site, ["Not met", (step) => step.unmet_kw[load]]]
    .map(([label, read], place) => ({ label, place, isOwn: place < own.length, kw: plan.steps.map(read) }))
    .filter((flow) => flow.kw.some((kw) => Math.abs(kw) > 0.005));
}
