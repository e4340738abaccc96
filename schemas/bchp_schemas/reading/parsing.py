"""From what a user sent to a request model, or to a list of everything that is wrong with it."""

from typing import TypeVar

from pydantic import BaseModel, ValidationError

from bchp_schemas.basics.errors import InputError
from bchp_schemas.reading.diagnosis import diagnose, flaws_of
from bchp_schemas.reading.json_text import load_json
from bchp_schemas.reading.reporting import to_faults

__all__ = ["load_json", "parse"]

ModelT = TypeVar("ModelT", bound=BaseModel)


def parse(model: type[ModelT], data: object) -> ModelT:
    """Validate JSON-like `data` as `model`. Raises `InputError` with every fault found."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        # pydantic skips a model's rules once a field fails, so a slower second pass finds all.
        flaws = diagnose(model, data) or flaws_of(error)
    raise InputError(to_faults(flaws, data))
