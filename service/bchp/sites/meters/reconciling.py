"""Reconciles one reading: which values to believe, which to rebuild, and what to remember."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from bchp.model.plant.group import ELECTRIC
from bchp.sites.equipment.factors import as_learned
from bchp.sites.meters.checks import ASIDE, DERIVED, MeterCheck
from bchp.sites.meters.diagnosis import find_faults, implied_range, left_behind, without
from bchp.sites.meters.jumps import lone_jumps
from bchp.sites.meters.loads import derive_loads, signs_of_load
from bchp.sites.meters.relations import ELECTRIC_LOAD, IMPORT, SOLAR, Relations, is_flowing, row_of
from bchp.sites.records.meter_state import Doubt, MeterPast, MeterState
from bchp.sites.records.setup import Setup
from bchp.sites.records.state import SiteState
from bchp.timeseries.series import HOUR
from bchp_schemas import Notice

_STEP_MEMORY = 0.1  # The weight of the latest step in a meter's usual one
_REPEAT_MEMORY = 0.8  # What is left of its usual repeats after each change
_PRECISE = 0.3  # A flow is rebuilt only if the others tell it within this share.
_GAP_S = 3 * HOUR  # Doubts do not outlast this long a silence.
REASONS: dict[Doubt, str] = {
    "impossible": "is not a value that its meter could give",
    "contradicted": "is contradicted by the other meters",
    "frozen": "stands still while the other meters move",
    "reversed": "has the wrong sign by the other meters",
    "scaled": "is off by a factor of 1,000 by the other meters",
    "disputed": "disagrees with other meters, which cannot say which is wrong",
    "jumped": "is a jump that no other meter bears out",
}
_ALL_ZEROS = "is zero, which an electric meter gives when it has no reading"
_DUMPED_AS_USED = (
    "The heating load counts all recovered heat as used; send heat_dumped_kw or the load."
)


@dataclass
class Verdict:
    """What is made of one reading."""

    raw: Mapping[str, float]
    believed: dict[str, float]
    doubts: dict[str, Doubt] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)  # Where `REASONS` says too little
    rebuilt: dict[str, float] = field(default_factory=dict)  # With the loads that were not sent
    from_curves: set[str] = field(default_factory=set)
    unsized: dict[str, str] = field(default_factory=dict)  # As in `MeterState`
    notes: list[Notice] = field(default_factory=list)
    # The keys that are set aside for their range alone, which a longer history may widen
    out_of_range: set[str] = field(default_factory=set)
    # Levels as the flows have carried them on, while their meters stand still
    carried: dict[str, float] = field(default_factory=dict)

    def set_aside(self, doubts: Mapping[str, Doubt]) -> None:
        self.doubts |= doubts
        self.believed = without(self.believed, frozenset(doubts))

    def accept(self, usable: Mapping[str, float]) -> None:
        """Withdraws the doubts on values that a range, widened since, lets pass."""
        for key in (self.out_of_range & usable.keys()) - self.rebuilt.keys():
            del self.doubts[key]

    @property
    def trusted(self) -> dict[str, float]:
        return self.believed | self.rebuilt

    def stored(self) -> dict[str, float]:
        """The raw values with the verdict among them, as `MeterCheck.usable` reads it."""
        marked = self.doubts.keys() - (self.out_of_range - self.rebuilt.keys())
        marks = {ASIDE + key: 1.0 for key in sorted(marked)}
        return {**self.raw, **marks, **{DERIVED + key: v for key, v in self.rebuilt.items()}}

    def warnings(self) -> list[Notice]:
        """A warning for each value that is set aside, and for each load that is assumed."""
        return [*self.faults(), *self.notes]

    def faults(self) -> list[Notice]:
        """One warning for each key, or for all those of a reading of zeros."""
        found, dead = [], [key for key, why in self.reasons.items() if why == _ALL_ZEROS]
        if len(dead) > 1:
            text = f"{', '.join(dead)} all read 0, as if the building took no power; they are set "
            found.append(Notice(code="value_set_aside", message=f"{text}aside."))
        for key, doubt in sorted(self.doubts.items()):
            if len(dead) > 1 and key in dead:
                continue
            text = f"{key} of {self.raw[key]:.6g} {self.reasons.get(key, REASONS[doubt])}; "
            text += "it is set aside"
            if key in self.rebuilt:
                text += f", and {self.rebuilt[key]:,.0f} stands in"
            elif doubt in ("jumped", "disputed"):
                text += " until it lasts"
            found.append(Notice(code="value_set_aside", message=f"{text}."))
        return found


class Reconciler:
    """Judges a site's readings in order of time, and keeps the meters' past as it goes."""

    def __init__(self, setup: Setup, state: SiteState, past: Mapping[str, MeterPast]) -> None:
        self._setup, self._state, self._learned = setup, state, as_learned(setup, state)
        self._check = MeterCheck(setup, state.learned)
        self.past = {key: one for key, one in past.items() if key in setup.keys}

    def judge(self, at_s: float, raw: Mapping[str, float], solar_kw: float | None) -> Verdict:
        """Reconciles the raw values of the next reading. `solar_kw` is the posted solar power."""
        if self.past and at_s - max(past.trusted_s for past in self.past.values()) > _GAP_S:
            self.past = {k: p.model_copy(update={"doubted_s": None}) for k, p in self.past.items()}
        raw = {key: value for key, value in raw.items() if key in self._setup.keys}
        verdict = Verdict(raw, self._check.usable(raw))
        if solar_kw is None and SOLAR in self.past:
            solar_kw = self.past[SOLAR].trusted or 0.0
        past = dict(self.past)
        relations = Relations(self._setup, self._learned, past, at_s, verdict.believed, solar_kw)
        self._screen(verdict, relations)
        verdict.set_aside(self._faults(verdict, relations))
        verdict.set_aside(dict.fromkeys(left_behind(relations, verdict.believed), "frozen"))
        jumps = lone_jumps(relations, verdict.believed, self._usual_high_kw())
        verdict.set_aside(dict.fromkeys(jumps, "jumped"))
        self._rebuild_flows(verdict, relations)
        self._derive_loads(verdict, relations)
        self._carry_levels(verdict, relations)
        if why := self._check.dwarfs_plant(verdict.trusted.get(ELECTRIC_LOAD, 0.0)):
            verdict.notes.append(Notice(code="load_assumed", message=f"{ELECTRIC_LOAD} {why}."))
        self._remember(at_s, verdict)
        return verdict

    def _screen(self, verdict: Verdict, relations: Relations) -> None:
        """Sets aside what is wrong whatever the other meters say."""
        for key, value in verdict.raw.items():
            past = self.past.get(key)
            if why := self._check.beyond_belief(key, value, self._electric_kw()):
                verdict.reasons[key] = why
            elif why := self._check.fault(self._setup.keys[key], value):
                verdict.reasons[key] = why
                verdict.out_of_range.add(key)
            elif past and past.doubt == "frozen" and past.raw == value and past.usual_step:
                verdict.set_aside({key: "frozen"})  # It is not mended by being right in passing.
        if dead := self._dead_keys(verdict.raw, relations):
            verdict.reasons |= dict.fromkeys(dead, _ALL_ZEROS)
            verdict.out_of_range -= set(dead)
        verdict.set_aside(dict.fromkeys(verdict.reasons, "impossible"))

    def _electric_kw(self) -> float:
        """The size of the site's electric load by its last trusted values, or 0 if it has none."""
        known = (self.past[key] for key in (ELECTRIC_LOAD, IMPORT) if key in self.past)
        return max((past.trusted or 0.0 for past in known), default=0.0)

    def _dead_keys(self, raw: Mapping[str, float], relations: Relations) -> list[str]:
        """The keys of a reading whose zeros agree on a building that takes no power at all.

        They have one cause, such as a gateway that has lost its devices, so none bears out another.
        """
        powers = [key for key in raw if key.endswith("_kw")]
        if not powers or any(raw[key] for key in powers):
            return []
        if relations.recent(ELECTRIC_LOAD, math.inf) == 0:  # The site has no electric load.
            return []
        generators = (m for m in relations.models if m.group.output == ELECTRIC)
        is_idle = all(m.output in raw or raw.get(m.units) == 0 for m in generators)
        if ELECTRIC_LOAD not in raw and not (IMPORT in raw and is_idle and len(powers) > 1):
            return []
        return powers if len(powers) == 1 or any(raw.values()) else list(raw)

    def _faults(self, verdict: Verdict, relations: Relations) -> dict[str, Doubt]:
        """A disputed load stands if no reading came lately, since none may follow soon either."""
        faults = find_faults(relations, verdict.believed)
        if any(relations.recent(key) is not None for key in self.past):
            return faults
        return {k: d for k, d in faults.items() if d != "disputed" or not k.endswith("_load_kw")}

    def _usual_high_kw(self) -> dict[int, float]:
        """For each balance, the size against which a change is small."""
        found = dict(self._setup.capacities_kw)
        found[ELECTRIC] = self._electric_kw()
        for name, known in (self._state.learned.plausible if self._state.learned else {}).items():
            found[row_of(name)] = max(found[row_of(name)], known.usual_high_kw)
        return found

    def _rebuild_flows(self, verdict: Verdict, relations: Relations) -> None:
        """Rebuilds what other meters settle. A figure from a curve never passes for a meter's."""
        keys = [
            key
            for key, doubt in verdict.doubts.items()
            if doubt not in ("disputed", "jumped") and self._setup.keys[key].role != "load"
        ]
        picture = relations.picture(verdict.believed) if keys else None
        for key in keys:
            if picture is None or key not in picture.estimates:
                continue
            role, before = self._setup.keys[key].role, relations.recent(key)
            if role == "units_on":
                units = picture.estimates[key]
                if before is not None and (units.sources or verdict.doubts[key] != "impossible"):
                    verdict.rebuilt[key] = implied_range(relations, key, picture).nearest(before)
                elif not math.isnan(units.mid):
                    verdict.rebuilt[key] = units.mid
                continue
            settled = [
                one
                for one in relations.implied(key, picture.estimates)
                if not (math.isnan(one.mid) or one.from_curve)
                and (
                    key == IMPORT or role == "level" or one.high - one.low <= 2 * _PRECISE * one.mid
                )
            ]
            if settled:
                value = round(min(settled, key=lambda one: one.high - one.low).mid, 3)
                verdict.rebuilt |= self._check.usable({key: value})

    def _derive_loads(self, verdict: Verdict, relations: Relations) -> None:
        loads = derive_loads(relations, verdict.believed, self._state.planned_kw)
        for key, load in loads.items():
            doubt = verdict.doubts.get(key)
            if doubt in ("disputed", "jumped") or (doubt and load.counts_dumped_heat):
                continue
            if self._check.beyond_belief(key, load.kw, self._electric_kw()) or (
                doubt and self._check.fault(self._setup.keys[key], load.kw)
            ):
                continue
            verdict.rebuilt[key] = load.kw
            verdict.from_curves |= {key} if load.from_curve else set()
            if load.counts_dumped_heat:
                verdict.notes.append(Notice(code="load_assumed", message=_DUMPED_AS_USED))
        sized = {row_of(k.removesuffix("_load_kw")) for k in verdict.trusted if "_load_kw" in k}
        signs = signs_of_load(relations, verdict.believed)
        for name, terms in relations.terms.items():
            key, sign = f"{name}_load_kw", signs.get(row_of(name))
            if key in verdict.doubts and key not in verdict.rebuilt:
                verdict.unsized[name] = key
            elif sign and row_of(name) not in sized and any(w > 0 for w in terms.values()):
                verdict.unsized[name] = sign

    def _carry_levels(self, verdict: Verdict, relations: Relations) -> None:
        """Moves a level that stands still on by its flows, so that a frozen meter falls behind."""
        stores = {store.id: store for store in relations.plant.storage}
        for key, value in verdict.believed.items():
            known, past = self._setup.keys[key], self.past.get(key)
            if known.role == "level" and past and past.raw == value:
                store = stores[known.subject]
                expected = relations.level(store, verdict.believed).mid
                if not math.isnan(expected) and is_flowing(store, verdict.believed):
                    verdict.carried[key] = expected

    def recall(self, at_s: float, stored: Mapping[str, float]) -> None:
        """Takes a stored reading into the meters' past as it was judged before."""
        raw = {key: value for key, value in stored.items() if key in self._setup.keys}
        doubts: dict[str, Doubt] = {key: "contradicted" for key in raw if ASIDE + key in stored}
        self._remember(at_s, Verdict(raw, self._check.usable(stored), doubts))

    def _remember(self, at_s: float, verdict: Verdict) -> None:
        """Adds a judged reading to the meters' past."""
        trusted = verdict.trusted | verdict.carried
        others_moved = any(
            key.endswith("_kw") and key in self.past and self.past[key].raw != value
            for key, value in verdict.raw.items()
        )
        for key, value in {**trusted, **verdict.raw}.items():
            old, doubt = self.past.get(key), verdict.doubts.get(key)
            new: dict[str, object] = {"raw": value}
            new |= _moved(old, value, others_moved, doubt) if old else {}
            new |= {"trusted": trusted[key], "trusted_s": at_s} if key in trusted else {}
            since_s = (old and old.doubted_s) or at_s
            new |= {"doubt": doubt, "doubted_s": since_s if doubt else None}
            self.past[key] = MeterPast.model_validate(vars(old) | new if old else new)

    def state_after(self, latest: Verdict) -> MeterState:
        """The state to store, once `latest` was judged last."""
        meters = self._state.meters
        from_curves = (set(meters.from_curves) - latest.trusted.keys()) | latest.from_curves
        changes = {"past": self.past, "from_curves": tuple(sorted(from_curves))}
        return meters.model_copy(update={**changes, "unsized": latest.unsized})


def _moved(
    old: MeterPast, value: float, others_moved: bool, doubt: Doubt | None
) -> dict[str, object]:
    """The fields of a meter's past that its next raw value changes."""
    if value == old.raw:
        return {"repeats": old.repeats + others_moved}
    step = old.usual_step
    if not (doubt or old.doubt):  # One start or stop must not pass for noise.
        moved = min(abs(value - old.raw), 3 * step + 0.1 * abs(old.raw))
        step += _STEP_MEMORY * (moved - step) if step else moved / 2
    # Nor must one long freeze pass for a habit.
    repeats = max(min(old.repeats, 2 * old.usual_repeats + 3), _REPEAT_MEMORY * old.usual_repeats)
    return {
        "usual_step": round(step, 4),
        "repeats": 0,
        "usual_repeats": round(repeats, 1) if repeats >= 0.5 else 0.0,
    }
