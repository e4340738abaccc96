"""A cache of the last few plants, since a caller sends the same one with every forecast."""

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
    """A cached plant. It has been validated, so its rules are switched off. No caller holds it,
    so its lists cannot change.
    """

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
    """Validates a request as `parse` does, but takes its plant from the cache if it is there.
    Other requests then share that plant, so the caller must not change it.
    """
    if isinstance(data, dict):
        # What is not plain JSON, or has a fault, takes the usual way.
        with suppress(TypeError, ValueError, RecursionError):
            plant = _known_plant(json.dumps(data.get("plant")))
            return model.model_validate(data | {"plant": plant})
    return parse(model, data)


def once_per_plant(work: Callable[[Plant], FactT]) -> Callable[[Plant], FactT]:
    """Decorates a function of a plant, so that it runs once for each cached plant. Callers share
    its result, and must not change it.
    """
    kept = lru_cache(maxsize=MOST_PLANTS)(work)

    @wraps(work)
    def recall(plant: Plant) -> FactT:
        return kept(plant) if isinstance(plant, _KnownPlant) else work(plant)

    return recall
