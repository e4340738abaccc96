// The loads, and which of them a group or a store of a plant check serves.

export const LOADS = {
  electric: "Electricity",
  cooling: "Cooling",
  high_pressure_steam: "High-pressure steam",
  steam: "Steam",
  heating: "Heating",
};

const STORES = { battery: "electric", chilled_water: "cooling", hot_water: "heating" };

/** For a group, that of its setpoint. Any header counts as heating. */
export const loadOf = ({ type, cooling_kw, electric_kw }) =>
  STORES[type] ?? (cooling_kw > 0 ? "cooling" : electric_kw > 0 ? "electric" : "heating");
