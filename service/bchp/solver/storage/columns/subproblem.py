"""The pricing subproblem: dispatch one step, with each store's flow free at its dual price."""

from dataclasses import dataclass, replace

import numpy as np

from bchp.arrays import Batch, Bools, Floats, Ints
from bchp.model.case.case import Case, StepConditions
from bchp.model.case.priced import served_conditions
from bchp.model.plant.group import COOLING, ELECTRIC
from bchp.model.pricing.energy import IMPORT_PRICE
from bchp.solver.dispatch.program import Offers
from bchp.solver.dispatch.sampling import SampledPlant

_NOISE_KW = 1e-3


@dataclass(frozen=True)
class PricingRequest(Batch):
    """Asks for the cheapest column of each of n (step, combination) pairs, at given duals."""

    pair: Ints
    money_weight: Floats  # 0 while unmet load or broken rules are minimised
    worth_per_kwh: Floats  # [stores, n]: the dual price of a kWh more in the store
    peak_per_kw: Floats  # What a kW of import costs beyond its energy
    shed_per_kwh: Floats  # [loads, n]; infinite where a load must be met
    unmet_kw: Floats  # [loads, n]: left out in any case
    low_kw: Floats  # [stores, n]: the range of each flow; charge is positive
    high_kw: Floats
    cap_kw: Floats  # On import


@dataclass(frozen=True)
class Subproblem:
    """A pricing request in the terms of the dispatch, which knows no stores.

    Every store is a load that charges as fast as it may, with an offer to take less at a price.
    """

    request: PricingRequest
    conditions: StepConditions
    offers: Offers
    constant: Floats  # What that charge is worth, over the step
    store_of: list[int]  # By offer. Those after them leave a load unmet.

    def flows_kw(self, taken_kw: Floats) -> tuple[Floats, Floats]:
        """From the offers that were taken, the stores' flows and the loads left unmet."""
        stored_kw, unmet_kw = self.request.high_kw.copy(), self.request.unmet_kw.copy()
        for index, (row, kw) in enumerate(zip(self.offers.rows, taken_kw, strict=True)):
            if index < len(self.store_of):
                stored_kw[self.store_of[index]] -= kw
            else:
                unmet_kw[row] += kw
        return stored_kw * (np.abs(stored_kw) > _NOISE_KW), unmet_kw * (unmet_kw > 5 * _NOISE_KW)


def subproblem(case: Case, step: Ints, request: PricingRequest) -> Subproblem:
    """State a request for the dispatch. `step` is the step of each of its pairs."""
    hours = case.step_hours
    given = served_conditions(case, request.unmet_kw, request.high_kw, step)
    prices = given.prices * request.money_weight
    prices[IMPORT_PRICE] += request.peak_per_kw / hours
    given = given.changed(
        prices=prices,
        max_import_kw=np.minimum(given.max_import_kw, request.cap_kw),
        battery_kw=served_conditions(case, request.unmet_kw, request.low_kw, step).battery_kw,
    )
    lines: list[tuple[int, Floats, Floats]] = []
    store_of, constant = [], np.zeros(len(step))
    for index, store in enumerate(case.stores):
        low_kw, high_kw = request.low_kw[index], request.high_kw[index]
        constant -= request.worth_per_kwh[index] * store.moved_kwh(high_kw, hours)
        constant += request.money_weight * store.wear_per_hour(high_kw) * hours
        charging, discharging = _prices_per_kwh(case, index, request)
        sides = [(charging, high_kw - low_kw)]
        if not store.is_ideal:
            rest_kw = np.clip(0, low_kw, high_kw)
            sides = [(charging, high_kw - rest_kw), (discharging, rest_kw - low_kw)]
        for price, limit_kw in sides:
            lines.append((store.carrier, price * (limit_kw > 0), limit_kw))
            store_of.append(index)
    left_kw = case.conditions.loads_kw[:, step] - request.unmet_kw
    shed = Offers.to_shed(left_kw, request.shed_per_kwh)
    lines += (
        line
        for line in zip(shed.rows, shed.price_per_kwh, shed.limit_kw, strict=True)
        if line[2].any()
    )
    rows, per_kwh, limits_kw = zip(*lines, strict=True)
    offers = Offers(rows, np.array(per_kwh), np.array(limits_kw))
    return Subproblem(request, given, offers, constant, store_of)


def _prices_per_kwh(case: Case, index: int, request: PricingRequest) -> tuple[Floats, Floats]:
    """What it costs to charge a kWh less, and to discharge one more."""
    store, worth = case.stores[index], request.worth_per_kwh[index]
    _, per_charge, per_discharge = store.level_factors(1.0)
    return worth * per_charge, request.money_weight * store.wear_per_kwh - worth * per_discharge


def linear_parts(
    case: Case, plant: SampledPlant, lattice: Ints, request: PricingRequest
) -> tuple[Ints, PricingRequest]:
    """Split each range of flow across which its price or a rule bends.

    Returns, for each part, its place in the request, and then the parts.
    """
    size, owner = lattice.shape[1], np.arange(len(request.pair))
    for index, store in enumerate(case.stores):
        # A store whose energy is a burden would burn it, by charging and discharging at once.
        bends = np.greater(*_prices_per_kwh(case, index, request))
        if store.carrier == ELECTRIC:  # Only discharge counts as generation.
            bends |= case.conditions.min_import_kw[request.pair // size] > 0
        bends &= (request.low_kw[index] < 0) & (request.high_kw[index] > 0)
        if bends.any():
            other = request.take(np.flatnonzero(bends))
            request = replace(request, low_kw=request.low_kw.copy())
            request.low_kw[index, bends] = other.high_kw[index] = 0
            owner, request = np.append(owner, owner[bends]), PricingRequest.join([request, other])
    is_tank = np.array([store.carrier == COOLING for store in case.stores])
    if (request.worth_per_kwh[is_tank] < 0).any():
        dumps, other = _dumping(case, plant, lattice, request, is_tank)
        owner, request = np.append(owner, owner[dumps]), PricingRequest.join([request, other])
    order = np.argsort(request.pair, kind="stable")
    return owner[order], request.take(order)


def _dumping(
    case: Case, plant: SampledPlant, lattice: Ints, request: PricingRequest, is_tank: Bools
) -> tuple[Ints, PricingRequest]:
    """Extra parts for tanks with a negative dual: they take little, and the chillers dump.

    The dispatch itself lets a tank take what the chillers' least loads force on it.
    """
    step, row = np.divmod(request.pair, lattice.shape[1])
    given = case.conditions
    flows, weather = plant.flows(given.weather_c)
    least_kw = (flows[COOLING][:, plant.first][weather[step]].T * lattice[:, row]).sum(axis=0)
    load_kw = given.loads_kw[COOLING, step] - request.unmet_kw[COOLING]
    floor_kw = np.maximum(least_kw - given.max_cooling_dump_kw[step], 0)
    flow_kw, stores = request.high_kw.copy(), range(len(case.stores))
    # Wear may make it cheaper to rest than to discharge.
    rests = np.array([_prices_per_kwh(case, index, request)[1] >= 0 for index in stores])
    lowest_kw = np.where(rests, np.clip(0, request.low_kw, request.high_kw), request.low_kw)
    # The tank whose energy is worth least gives way first.
    order = np.argsort(np.where(is_tank[:, None], request.worth_per_kwh, np.inf), axis=0)
    for index in order[: is_tank.sum()]:
        cell = index, np.arange(len(step))
        room_kw = (load_kw + flow_kw[is_tank].sum(axis=0) - floor_kw).clip(0)
        room_kw *= request.worth_per_kwh[cell] < 0
        flow_kw[cell] = np.maximum(flow_kw[cell] - room_kw, lowest_kw[cell])
    dumps = load_kw + flow_kw[is_tank].sum(axis=0) < least_kw
    dumps &= (flow_kw < request.high_kw).any(axis=0)
    low_kw = np.where(is_tank[:, None], flow_kw, request.low_kw)
    index = np.flatnonzero(dumps)
    return index, request.changed(low_kw=low_kw, high_kw=flow_kw).take(index)
