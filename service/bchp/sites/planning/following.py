"""Learns how the plant follows advice: how far its import strays, and what it overrules."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from bchp.arrays import Floats
from bchp.model.plant.group import ELECTRIC
from bchp.sites.planning.allowances import Allowances
from bchp.sites.planning.present import Present
from bchp.sites.records import names
from bchp.sites.records.control_state import ControlState, EarlyImport, HeldLimit, UnadvisedStart
from bchp.sites.records.names import SeriesByName
from bchp.timeseries.series import DAY, EMPTY, HOUR, TimeSeries
from bchp_schemas import Notice, Step
from bchp_schemas.basics.wording import counted

_STRAY_DAYS = 3
_FEWEST_WINDOWS, _MOST_WINDOWS = 8, 96
# A higher quantile would measure trips and starts. For normal noise this gives 2.3 deviations.
_QUANTILE, _TIMES_QUANTILE = 0.95, 1.4
_MOST_ROOM = 0.1  # Of the electric load. More than that is no noise, but advice that is ignored.
_METER_NOISE = 0.005  # Of the import. With no margin for it, each high window would raise the next.
_AT_LIMIT = 0.01
_FIRST_YIELD_S, _LONGEST_YIELD_S = 4 * HOUR, 16 * HOUR
_NEAR_S = 900.0


@dataclass(frozen=True)
class Following:
    """How the plant has followed the advice until the present, and what a plan must allow for."""

    present: Present
    stored: SeriesByName

    def allowances(self, edges_s: Floats) -> Allowances:
        """The allowances for a plan with these steps."""
        kept_units = {
            name: [override.units] * int((edges_s[:-1] < _yields_until_s(override)).sum())
            for name, override in self._yielded.items()
        }
        near_steps = int((edges_s[:-1] < self.present.now_s + _NEAR_S).sum())
        highs_kw = self.present.highs_kw()
        return Allowances(self._margin_kw, self._room_kw, kept_units, highs_kw, near_steps)

    def warnings(self) -> Iterator[Notice]:
        for name, override in self._yielded.items():
            text = (
                f"The plant's controls have started {name} against the advice {override.starts} "
                f"times, so the advice keeps {counted(override.units, 'unit')} running until "
                f"{self.present.setup.time.spoken(_yields_until_s(override))}. Check the ratings "
                "in the description, and the loads' meters."
            )
            yield Notice(code="advice_yields", message=text)

    def billed_import(self) -> TimeSeries:
        """The metered import, without the time for which an early reading was taken to hold."""
        meter = self.stored.get(names.IMPORT, EMPTY)
        for early in self._early_imports:
            is_inside = (meter.ends > early.at_s) & (meter.starts < (early.until_s or 0))
            meter = meter.without(is_inside & np.isclose(meter.values, early.kw))
        return meter

    def after(self, shown: Step) -> ControlState:
        """The state to store with a new plan that advises this step."""
        present, limit_kw = self.present, shown.grid_import_limit_kw
        early, read_kw = self._early_imports, present.value("grid_import_kw", present.now_s)
        if limit_kw is not None and (read_kw or 0) > limit_kw + self._room_kw:
            early += (EarlyImport(read_kw or 0, limit_kw, present.now_s),)
        return ControlState(
            overrides=self._overrides,
            held=self._held(shown),
            excesses_kw=self._excesses_kw,
            early_imports=early,
        )

    def headroom_kw(self, shown: Step) -> float | None:
        """How far the electric load may rise before this step's import limit needs a new plan."""
        if shown.grid_import_limit_kw is None:
            return None
        trimmed_kw = min(self._spare_kw(shown) - self._room_kw, self._room_kw - self._margin_kw)
        below_kw = shown.grid_import_limit_kw - shown.grid_import_kw + shown.grid_export_kw
        return below_kw + max(trimmed_kw, 0.0)

    @cached_property
    def _windows(self) -> tuple[Floats, Floats]:
        """The edges of the last days' whole demand windows, and the metered import in each."""
        time, window_s = self.present.setup.time, self.present.setup.window_s
        last_s = time.floor_s(self.present.now_s, window_s)
        edges_s = time.edges_s(last_s - _STRAY_DAYS * DAY, last_s, window_s)
        return edges_s, self.billed_import().touching(edges_s[0], last_s).means(edges_s)

    @cached_property
    def _room_kw(self) -> float:
        """How far the import strays above the advice."""
        edges_s, metered_kw = self._windows
        advised = self.stored.get(names.ADVISED_IMPORT, EMPTY).touching(edges_s[0], edges_s[-1])
        strays_kw = metered_kw - advised.means(edges_s)
        most_kw = _MOST_ROOM * self.present.state.planned_kw.get("electric", 0.0)
        return min(_high_kw(strays_kw[~np.isnan(strays_kw)]) or 0.0, most_kw)

    @cached_property
    def _margin_kw(self) -> float:
        """How far the import strays above a limit. Until that is known, nothing holds it back."""
        holds = self.present.setup.description.controls.holds_import_limit
        excess_kw = 0.0 if holds else _high_kw(np.array(self._excesses_kw))
        if holds is False or excess_kw is None or not self._room_kw:
            return self._room_kw
        noise_kw = _METER_NOISE * float(np.nanmax(self._windows[1]))
        return min(max(excess_kw, noise_kw), self._room_kw)

    @cached_property
    def _excesses_kw(self) -> tuple[float, ...]:
        state = self.present.state
        held, known_kw = state.controls.held, state.controls.excesses_kw
        if held is None or state.plan is None:
            return known_kw
        edges_s, metered_kw = self._windows
        is_new = edges_s[1:] > state.plan.made_at.timestamp()
        until_s = state.plan.times[state.plan.first_shown + 1].timestamp()
        is_held = (edges_s[:-1] >= held.since_s) & (edges_s[1:] <= until_s)
        new_kw = metered_kw[is_new & is_held & ~np.isnan(metered_kw)] - held.kw
        return (*known_kw, *new_kw.round(1).tolist())[-_MOST_WINDOWS:]

    def _held(self, shown: Step) -> HeldLimit | None:
        limit_kw, before = shown.grid_import_limit_kw, self.present.state.controls.held
        if limit_kw is None or shown.grid_import_kw < (1 - _AT_LIMIT) * limit_kw:
            return None
        if self._spare_kw(shown) <= self._room_kw:
            return None
        if before and abs(limit_kw - before.kw) <= _AT_LIMIT * limit_kw:
            return HeldLimit(limit_kw, before.since_s)
        return HeldLimit(limit_kw, self.present.now_s + self.present.lead_s)

    def _spare_kw(self, step: Step) -> float:
        """What the running prime movers and the batteries could add to their setpoints."""
        setup, spare_kw = self.present.setup, 0.0
        for name, group in step.equipment.items():
            if group.units_on and setup.groups[name].output == ELECTRIC:
                spare_kw += group.units_on * group.setpoint_kw * (1 / group.part_load - 1)
        for store in setup.description.plant.storage:
            if store.type == "battery":
                flow = step.storage[store.id]
                more_kw = store.max_discharge.base - flow.discharge_kw + flow.charge_kw
                spare_kw += min(more_kw, flow.level_kwh * HOUR / setup.time.step_s)
        return spare_kw

    @cached_property
    def _early_imports(self) -> tuple[EarlyImport, ...]:
        """The known ones, and the latest if a much later reading shows that the plant did act."""
        present, found = self.present, []
        for early in present.state.controls.early_imports:
            if early.until_s is None:
                next_s = min((s for s in present.read_s() if s > early.at_s), default=early.at_s)
                read_kw = present.value("grid_import_kw")
                has_acted = (inf if read_kw is None else read_kw) < (early.kw + early.limit_kw) / 2
                if has_acted and next_s > early.at_s + present.settling_s:
                    found.append(early._replace(until_s=next_s))
            elif early.at_s > present.now_s - 32 * DAY:
                found.append(early)
        return tuple(found)

    @cached_property
    def _overrides(self) -> dict[str, UnadvisedStart]:
        present = self.present
        found = {
            name: override
            for name, override in present.state.controls.overrides.items()
            if name in present.setup.groups and override.at_s > present.now_s - DAY
        }
        for name, (at_s, units) in present.unadvised_starts().items():
            last = found.get(name)
            if last is None or at_s > last.at_s:
                found[name] = UnadvisedStart(at_s, units, last.starts + 1 if last else 1)
        return found

    @property
    def _yielded(self) -> Mapping[str, UnadvisedStart]:
        now_s = self.present.now_s
        return {n: one for n, one in self._overrides.items() if now_s < _yields_until_s(one)}


def _yields_until_s(override: UnadvisedStart) -> float:
    """One start may be chance. From the second on, the advice yields twice as long each time."""
    if override.starts < 2:
        return -inf
    return override.at_s + min(
        _FIRST_YIELD_S * 2.0 ** min(override.starts - 2, 8), _LONGEST_YIELD_S
    )


def _high_kw(strays_kw: Floats) -> float | None:
    """A stray that is seldom passed, or None if too few are known."""
    if len(strays_kw) < _FEWEST_WINDOWS:
        return None
    quantile_kw = float(np.quantile(strays_kw, _QUANTILE, method="lower"))
    return round(max(_TIMES_QUANTILE * quantile_kw, 0.0), 1)
