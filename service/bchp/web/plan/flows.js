// Reads a plan as the supply and use of each load, in kW.

const FIELDS = { electric: "electric_kw", cooling: "cooling_kw", heating: "heat_kw" };
const STORES = { electric: "battery", cooling: "chilled_water", heating: "hot_water" };

export const LOADS = { electric: "Electricity", cooling: "Cooling", heating: "Heating" };

export const sum = (values) => values.reduce((total, value) => total + value, 0);

export const loadOfStore = (store) => Object.keys(STORES).find((load) => STORES[load] === store.type);

/** The load that a group's setpoint is given in, from its ratings in a plant check. */
export const loadOfGroup = (group) =>
  group.cooling_kw > 0 ? "cooling" : group.electric_kw > 0 ? "electric" : "heating";

/** Supply is positive and use negative, so in each step they add up to the load. */
export function flowsOf(load, plan, plant) {
  const own = [
    ...plant.equipment.map(({ id }) => [id, (step) => step.equipment[id][FIELDS[load]]]),
    ...plant.storage.map((store) => [store.id, ({ storage: { [store.id]: flow } }) =>
      loadOfStore(store) === load ? flow.discharge_kw - flow.charge_kw : 0]),
  ];
  const site = {
    electric: [
      ["Grid", (step) => step.grid_import_kw - step.grid_export_kw],
      ["Pumps", (step) => -sum(Object.values(step.equipment).map((group) => group.auxiliary_kw))],
      ["Solar", (step) => step.solar_kw],
    ],
    cooling: [["Dumped", (step) => -step.cooling_dumped_kw]],
    heating: [["Dumped", (step) => -step.heat_dumped_kw]],
  }[load];
  return [...own, ...site, ["Not met", (step) => step.unmet_kw[load]]]
    .map(([label, read], place) => ({ label, place, isOwn: place < own.length, kw: plan.steps.map(read) }))
    .filter((flow) => flow.kw.some((kw) => Math.abs(kw) > 0.005));
}

export function priceOf(view) {
  const values = view.plan.steps.map((step) => step.electricity_price_per_kwh);
  return { label: "Price", unit: `${view.answer.currency}/kWh`, values };
}
