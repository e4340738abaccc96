// The form for a tariff's typed rates, line by line as a paper bill states them.

import { byId, el, fill, hint } from "../common/dom.js";
import { mark } from "../common/problems.js";
import { folded } from "./equipment.js";
import { asNumber, asText, put } from "./field.js";

const TARIFF = "/prices/tariff";
const RATES = `${TARIFF}/rates`;
const LISTS = ["energy", "demand"];

// Each reader passes on what it cannot read, for the service to name the fault.
const asList = (text) => text.split(/\s*,\s*/).filter(Boolean);
const asShare = (text) => (/^\d+(\.\d+)?\s*%$/.test(text) ? Number(text.replace(/\s*%/, "e-2")) : asNumber(text));
const asDays = (text) => (/^(weekdays|weekends|all)$/i.test(text) ? text.toLowerCase() : asList(text.toLowerCase()));

/** Reads "6-9" or "11-2, 7". A range may pass the end of the year. */
const asMonths = (text) => asList(text).flatMap((part) => {
  const [first, last] = part.match(/^(\d\d?)\s*[-–]\s*(\d\d?)$/)?.slice(1).map(Number) ?? [];
  if (![first, last].every((month) => month >= 1 && month <= 12)) return [asNumber(part)];
  return Array.from({ length: ((last - first + 12) % 12) + 1 }, (_, index) => ((first + index - 1) % 12) + 1);
});

const shown = (value) => (Array.isArray(value) ? value.map(asText).join(", ") : asText(value));
const objectOf = (value) => (value?.constructor === Object ? value : {});
const escaped = (name) => name.replaceAll("~", "~0").replaceAll("/", "~1");

// A field has a label, and an example or its choices. `read` turns its text into its value.
const CYCLE = {
  billing_day: { label: "Billing day: a cycle's first", example: "17", read: asNumber },
};
const CALENDAR = {
  read_dates: { label: "Read dates, in place of a billing day", example: "2026-06-17, 2026-07-16", read: asList },
  holidays: { label: "Holidays, which count as weekend days", example: "2026-07-03, 2026-09-07", read: asList },
};
const PERIOD = {
  months: { label: "Months (empty: all)", example: "6-9", read: asMonths },
  days: { label: "Days (empty: all)", example: "weekdays", read: asDays },
  hours: { label: "Hours (empty: all)", example: "08:00-18:00", read: asList },
};
const WINDOW = {
  "rates/demand_window_minutes": { label: "Minutes over which a peak is averaged", example: "15", read: asNumber },
};
const CONTRACT = {
  "rates/contract_demand/amount": { label: "Contract demand", example: "1000 kW" },
  "rates/contract_demand/rate": { label: "Its rate", example: "8.77 $/kW" },
  "rates/contract_demand/excess_rate": { label: "Rate for a peak above it", example: "20 $/kW" },
};
const TOTALS = {
  "rates/fixed": { label: "Fixed charge, each cycle", example: "352 $" },
  "rates/minimum": { label: "Minimum bill, before tax", example: "500 $" },
  "rates/tax": { label: "Tax", example: "0.08 or 8%", read: asShare },
};

function lineFields(list, periods) {
  const per = { label: "On the peak of", choices: [["", "The cycle"], ["day", "Each day"]] };
  return {
    id: { label: "Name (optional)", example: list === "energy" ? "delivery" : "facilities" },
    rate: { label: "Rate", example: list === "energy" ? "0.11 $/kWh" : "12 $/kW" },
    period: { label: "In the period", choices: [["", "All hours"], ...periods.map((name) => [name, name])] },
    outside: { label: "But outside the periods", example: "peak, shoulder", read: asList },
    ...(list === "demand" && { per }),
  };
}

/** Names what `holder` has beside `known`. The form leaves that as it is. */
function otherFields(holder, known, prefix = "") {
  const others = Object.keys(objectOf(holder)).filter((name) => !known.includes(name) && holder[name] != null);
  return others.map((name) => prefix + name);
}

const keptHint = (names) => names.length > 0 && hint(`Also set, and kept as it is: ${names.join(", ")}.`);

/**
 * Returns the function that shows the tariff of a request or a site's description, and edits it in
 * place. `changed` is called after each edit. `price` has `isGiven()` and `remove()`, for the price
 * of electricity that the tariff adds to.
 */
export function ratesForm(price, changed = () => {}) {
  let request;
  const tariff = () => objectOf(request.prices?.tariff);
  const rates = () => objectOf(tariff().rates);
  const periods = () => objectOf(rates().periods);
  const linesOf = (list) => (Array.isArray(rates()[list]) ? rates()[list] : []);
  const setTariff = (path, value) => put((request.prices ??= {}), ["tariff", ...path.split("/")], value);
  const setLines = (list, lines) => setTariff(`rates/${list}`, lines.length ? lines : undefined);
  const setPeriods = (entries) => setTariff("rates/periods", entries.length ? Object.fromEntries(entries) : undefined);

  function input(id, { label, example, choices, read = String }, value, set) {
    const given = shown(value);
    const field = choices
      ? el("select", {}, [...new Map([[given, given], ...choices])].sort(([a], [b]) => Boolean(a) - Boolean(b))
        .map(([name, text]) => el("option", { value: name }, text)))
      : el("input", { placeholder: `e.g. ${example}`, spellcheck: "false", autocapitalize: "off", autocomplete: "off" });
    Object.assign(field, { id, value: given });
    field.onchange = () => {
      const text = field.value.trim();
      if (set(text ? read(text) : undefined) === false) return;
      showAdded();
      changed();
    };
    return el("div", {}, el("label", { for: id }, label), field);
  }

  const tariffInputs = (fields) => Object.entries(fields).map(([path, field]) => input(`${TARIFF}/${path}`, field,
    path.split("/").reduce((outer, name) => outer?.[name], tariff()), (value) => setTariff(path, value)));

  function line(pointer, title, holder, fields, remove, first) {
    const onclick = ({ target }) => {
      const adder = target.closest("fieldset").parentNode.lastChild.id;
      remove();
      show(request);
      byId(adder).focus({ preventScroll: true });
      changed();
    };
    return el("fieldset", { id: pointer, class: "line", tabindex: -1, "aria-label": title },
      el("div", { class: "fields" }, first, Object.entries(fields).map(([name, field]) =>
        input(`${pointer}/${name}`, field, holder?.[name], (value) => put(objectOf(holder), [name], value)))),
      el("button", { onclick, "aria-label": `Remove ${title}` }, "Remove"),
      keptHint(otherFields(holder, Object.keys(fields))));
  }

  /** The lines that name the period follow it to its new name. */
  function rename(old, name, field) {
    if (!name || Object.hasOwn(periods(), name)) {
      field.parentNode.querySelector(".fault")?.remove();
      if (name !== old) mark(field, name ? `Another period is named ${name}.` : "A period needs a name.");
      field.value = old;
      return false;
    }
    const renamed = (one) => (one === old ? name : one);
    setPeriods(Object.entries(periods()).map(([one, period]) => [renamed(one), period]));
    for (const list of LISTS) {
      linesOf(list).map(objectOf).forEach((one, index) => {
        if (one.period) one.period = renamed(one.period);
        if (Array.isArray(one.outside)) one.outside = one.outside.map(renamed);
        byId(`${RATES}/${list}/${index}/outside`).value = shown(one.outside);
        for (const option of byId(`${RATES}/${list}/${index}/period`).options) {
          if (option.value === old) Object.assign(option, { value: name, text: name });
        }
      });
    }
    return true;
  }

  // The inputs stay when a period is renamed, or the click or key that left the name would be lost.
  function periodLine([name, period]) {
    const pointer = () => `${RATES}/periods/${escaped(name)}`;
    const naming = input(`${pointer()}/name`, { label: "Name", example: "peak" }, name, (typed) => {
      if (!rename(name, typed, naming.querySelector("input"))) return false;
      const before = pointer();
      name = typed;
      for (const part of [made, ...made.querySelectorAll("input, label")]) {
        const attribute = part.matches("label") ? "htmlFor" : "id";
        part[attribute] = pointer() + part[attribute].slice(before.length);
      }
      return true;
    });
    const remove = () => setPeriods(Object.entries(periods()).filter(([one]) => one !== name));
    const made = line(pointer(), "the period", period, PERIOD, remove, naming);
    return made;
  }

  function addPeriod() {
    let name = "peak";
    for (let next = 2; Object.hasOwn(periods(), name); next++) name = `period-${next}`;
    setPeriods([...Object.entries(periods()), [name, {}]]);
    show(request);
    byId(`${RATES}/periods/${name}/name`).select();
  }

  function showLines() {
    for (const list of LISTS) {
      const fields = lineFields(list, Object.keys(periods()));
      const onclick = () => {
        setLines(list, [...linesOf(list), {}]);
        showLines();
        byId(`${RATES}/${list}/${linesOf(list).length - 1}/rate`).focus();
      };
      fill(byId(`${RATES}/${list}`),
        linesOf(list).map((one, index) => line(`${RATES}/${list}/${index}`, `${list} line ${index + 1}`, one, fields,
          () => setLines(list, linesOf(list).toSpliced(index, 1)))),
        el("button", { id: `add-${list}`, onclick }, `Add ${list === "energy" ? "an energy" : "a demand"} rate`));
    }
  }

  function offer(id, text, remove) {
    const onclick = () => {
      remove();
      showAdded();
      changed();
    };
    return el("p", { id, class: "notes" }, text, " ", el("button", { onclick }, "Remove it"));
  }

  /** Says what the typed rates are added to, since that would otherwise be paid twice without a word. */
  function showAdded() {
    byId("added-record").hidden = !(tariff().urdb && tariff().rates);
    byId("added-price").hidden = !(linesOf("energy").length && price.isGiven());
  }

  function show(shownRequest) {
    request = shownRequest;
    const part = (name, title, text, ...children) => [
      el("h3", {}, title), hint(text), el("div", { id: `${RATES}/${name}`, tabindex: -1 }, children),
    ];
    fill(byId("rates-form"),
      el("div", { class: "fields" }, tariffInputs(CYCLE)),
      folded("Read dates and holidays", tariffInputs(CALENDAR)),
      part("periods", "Periods", "Name the times that have rates of their own.",
        Object.entries(periods()).map(periodLine), el("button", { id: "add-period", onclick: addPeriod }, "Add a period")),
      part("energy", "Energy", "The lines that hold in an hour add up."),
      part("demand", "Demand", "Each line bills the highest import in its hours."),
      el("div", { class: "fields" }, tariffInputs(WINDOW)),
      el("h3", {}, "Standby, fixed charges and tax"),
      el("div", { id: `${RATES}/contract_demand`, class: "fields", tabindex: -1 }, tariffInputs(CONTRACT)),
      el("div", { id: RATES, class: "fields", tabindex: -1 }, tariffInputs(TOTALS)),
      keptHint([
        ...otherFields(tariff(), ["rates", ...Object.keys({ ...CYCLE, ...CALENDAR })]),
        ...otherFields(rates(), ["periods", "energy", "demand", "demand_window_minutes", "contract_demand", "fixed", "minimum", "tax"], "rates."),
      ]),
      offer("added-record", "A URDB record is added to these rates.", () => setTariff("urdb", undefined)),
      offer("added-price", "The other price of electricity is added to these rates.", price.remove));
    showLines();
    showAdded();
  }

  return show;
}
