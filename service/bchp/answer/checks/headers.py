"""Warns of unlikely connections between the equipment and the heat headers."""

from collections.abc import Iterator

from bchp.answer.wording import listed
from bchp_schemas import (
    AbsorptionChiller,
    Equipment,
    HeatPump,
    HeatRecoveryChiller,
    Notice,
    Plant,
    PrimeMover,
    ScheduleRequest,
)
from bchp_schemas.plant.headers import HEADERS

# Our own threshold. REopt's absorbers have a COP of 0.74 on hot water and of 1.42 on steam.
_MOST_SINGLE_EFFECT_COP = 0.9
# As a share of an engine's fuel. More recovered heat than this must come from its jacket too.
_MOST_EXHAUST_SHARE = 0.3


def header_warnings(plant: Plant) -> Iterator[Notice]:
    """Warns of equipment whose header has no source, or heat too cool to drive it."""
    for spec in plant.equipment:
        source = getattr(spec, "heat_from", None)
        if source and not _is_fed(plant, source):
            what = "heat" if source == "heating" else source
            message = f"Equipment {spec.id!r} can never run: nothing in the plant makes {what}."
            yield Notice(code="unusable_equipment", message=message)
        if source == "heating" and (cool := list(_too_cool_for(spec, plant))):
            yield Notice(
                code="low_grade_heat",
                message=f"Equipment {spec.id!r} draws on the heating header, so a plan may drive "
                f"it with the heat of {listed(cool)}, which is too cool for it. Set its heat_from "
                'to "steam", and the heat_to of what really drives it.',
            )
        steam_share = 1 - spec._heat_shares().get("heating", 0)
        if (share := _engine_heat_share(spec) * steam_share) > _MOST_EXHAUST_SHARE:
            yield Notice(
                code="low_grade_heat",
                message=f"Equipment {spec.id!r} makes steam of {share:.0%} of its fuel, more than "
                "an engine's exhaust holds. Unless its jacket makes steam too, split its heat_to, "
                'as in {"steam": 0.45, "heating": 0.55}.',
            )


def steam_load_warnings(request: ScheduleRequest) -> Iterator[Notice]:
    """Warns of a steam load that nothing in the plant can serve."""
    for name in request.load_names[3:]:
        load = getattr(request.loads, name)
        if load and any(load.base(request.steps)) and not _is_fed(request.plant, name):
            yield Notice(
                code="load_without_source",
                message=f"Nothing in the plant can serve loads.{name}. Set heat_to to {name!r} on "
                "what makes it, or give a plant with one kind of heat that load as loads.heating.",
            )


def _is_fed(plant: Plant, header: str) -> bool:
    if header == "heating" and any(store.type == "hot_water" for store in plant.storage):
        return True
    hot_enough = set(HEADERS[HEADERS.index(header) :])
    return any(
        hot_enough & spec._heat_shares().keys() and getattr(spec, "heat_kw", spec.output_kw) > 0
        for spec in plant.equipment
    )


def _engine_heat_share(spec: Equipment) -> float:
    is_engine = isinstance(spec, PrimeMover) and spec.type == "reciprocating_engine"
    return spec.heat_kw / spec.input_kw if isinstance(spec, PrimeMover) and is_engine else 0.0


def _too_cool_for(driven: Equipment, plant: Plant) -> Iterator[str]:
    """The sources of the heating header that are too cool to drive this equipment.

    Jacket water and a tank are hot enough for a single-effect absorber.
    """
    is_absorber = isinstance(driven, AbsorptionChiller)
    needs_steam = not is_absorber or driven.output_kw / driven.input_kw > _MOST_SINGLE_EFFECT_COP
    for spec in plant.equipment:
        has_jacket = _engine_heat_share(spec) > _MOST_EXHAUST_SHARE
        if isinstance(spec, HeatPump | HeatRecoveryChiller) or (
            needs_steam and has_jacket and "heating" in spec._heat_shares()
        ):
            yield repr(spec.id)
    yield from (repr(s.id) for s in plant.storage if needs_steam and s.type == "hot_water")
