"""A site sends the same plant with every forecast, so the last few are read and judged once."""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache, wraps
from typing import Any, TypeVar

from bchp_schemas import Plant, ScheduleRequest, parse

RequestT = TypeVar("RequestT", bound=ScheduleRequest)
FactT = TypeVar("FactT")

MOST_PLANTS = 16


class _KnownPlant(Plant):
    """One that has kept its rules. No caller holds it, so its lists cannot change."""

    __hash__ = object.__hash__

    def __eq__(self, other: object) -> bool:
        return self is other

    @property
    def headers(self) -> tuple[str, ...]:
        return _headers(self)


_KnownPlant.settlers = _KnownPlant.rules = ()


@lru_cache(maxsize=MOST_PLANTS)
def _headers(plant: _KnownPlant) -> tuple[str, ...]:
    return super(_KnownPlant, plant).headers


@lru_cache(maxsize=MOST_PLANTS)
def _known_plant(text: str) -> Plant:
    plant = Plant.model_validate(json.loads(text))
    return _KnownPlant.model_construct(plant.model_fields_set, **vars(plant))


def parse_request(model: type[RequestT], data: RequestT | Mapping[str, Any]) -> RequestT:
    """As `parse`, for a request that is only read: other requests share its plant."""
    if isinstance(data, dict):
        # What is not plain JSON, or has a fault, takes the usual way.
        with suppress(TypeError, ValueError, RecursionError):
            plant = _known_plant(json.dumps(data.get("plant")))
            return model.model_validate(data | {"plant": plant})
    return parse(model, data)


def once_per_plant(work: Callable[[Plant], FactT]) -> Callable[[Plant], FactT]:
    """Keeps the results for the plants of `parse_request`. They must not be changed."""
    kept = lru_cache(maxsize=MOST_PLANTS)(work)

    @wraps(work)
    def recall(plant: Plant) -> FactT:
        return kept(plant) if isinstance(plant, _KnownPlant) else work(plant)

    return recall
