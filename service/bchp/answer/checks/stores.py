"""A plant's stores as understood, and what is unlikely in them."""

from collections.abc import Iterator

from bchp_schemas import Notice, Storage, StoreRatings

# Our own ranges, meant to catch a slipped unit or a percentage.
_USUAL_HOURS = (0.1, 200.0)
_LEAST_ROUND_TRIP = 0.5
_MOST_LOSS_PER_DAY = 0.5


def store_ratings(spec: Storage) -> StoreRatings:
    return StoreRatings(
        id=spec.id,
        type=spec.type,
        capacity_kwh=round(spec.capacity.base, 2),
        max_charge_kw=round(spec.max_charge.base, 2),
        max_discharge_kw=round(spec.max_discharge.base, 2),
        round_trip_efficiency=round(spec.charge_efficiency * spec.discharge_efficiency, 6),
        loss_per_day=round(1 - (1 - spec.loss_per_hour) ** 24, 6),
    )


def store_warnings(spec: Storage) -> Iterator[Notice]:
    for doubt in _doubts(spec):
        yield Notice(code="unlikely_rating", message=f"Store {spec.id!r} {doubt}.")


def _doubts(spec: Storage) -> Iterator[str]:
    ratings, (least, most) = store_ratings(spec), _USUAL_HOURS
    for name, rate in ("max_charge", spec.max_charge), ("max_discharge", spec.max_discharge):
        if rate.base and not least <= (hours := spec.capacity.base / rate.base) <= most:
            yield f"holds {hours:.3g} hours of its {name}, which is unusual; check both units"
            break
    if ratings.round_trip_efficiency < _LEAST_ROUND_TRIP:
        yield (
            f"gives back only {ratings.round_trip_efficiency:.0%} of a charge; each of its "
            "efficiencies is the share that is kept, for one direction"
        )
    if ratings.loss_per_day > _MOST_LOSS_PER_DAY:
        yield (
            f"loses {ratings.loss_per_day:.0%} of its content in a day; loss_per_hour is a share, "
            "so 0.2% is 0.002"
        )
