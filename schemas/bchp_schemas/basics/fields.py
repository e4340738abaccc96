"""Short ways to document a model's fields."""

from typing import Any

from pydantic import BaseModel, Field

TIME = "2026-07-15T06:00:00-04:00"


def about(description: str, example: object) -> Any:
    """Declares a field that must be given, with its description and an example."""
    return Field(description=description, examples=[example])


def optional(description: str, *examples: object) -> Any:
    """Declares a field that is None unless given, with its description and examples."""
    return Field(default=None, description=description, examples=list(examples))


def example_of(model: type[BaseModel]) -> dict[str, Any]:
    """The first example of each of a model's fields."""
    return {name: (field.examples or [None])[0] for name, field in model.model_fields.items()}
