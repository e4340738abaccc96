"""What all request models and all answer models share."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import ClassVar, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import InitErrorDetails, PydanticCustomError

Path = tuple[str | int, ...]

# Finding the nearest name is slow, so a flood of unknown fields is not followed to its end.
MOST_UNKNOWN_FIELDS = 50


class Flaw(NamedTuple):
    """A fault relative to the value being checked. `text` continues a sentence about `path`."""

    path: Path
    code: str
    text: str


def refusal(flaws: Iterable[Flaw]) -> ValidationError:
    """Several flaws as one error, which pydantic places below the value being validated."""
    return ValidationError.from_exception_data(
        "request",
        [
            InitErrorDetails(type=PydanticCustomError(code, text), loc=path, input=None)
            for path, code, text in flaws
        ],
    )


class RequestModel(BaseModel):
    """A part of a request: frozen, closed to unknown fields, with rules across its fields.

    A method named `_check_…` is a rule: it yields a `Flaw` for each fault. To list every fault at
    once, `parse` also runs the rules on a model whose faulty fields are absent, where a rule ends
    at the first absent field that it reads. So keep each rule to one matter.

    A method named `_settle_…` runs before the rules. It brings fields into their final form, and
    must change nothing when it runs again.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True)

    settlers: ClassVar[tuple[Callable[..., Iterator[Flaw]], ...]] = ()
    rules: ClassVar[tuple[Callable[..., Iterator[Flaw]], ...]] = ()
    # Advice on unknown fields for which the nearest known name would mislead.
    misplaced: ClassVar[dict[str, str]] = {}

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: object) -> None:
        names = dict.fromkeys(name for base in reversed(cls.__mro__) for name in vars(base))
        cls.settlers = tuple(getattr(cls, n) for n in names if n.startswith("_settle_"))
        cls.rules = tuple(getattr(cls, n) for n in names if n.startswith("_check_"))

    @model_validator(mode="after")
    def _apply_rules(self) -> Self:
        for method in self.settlers:
            if flaws := list(method(self)):
                raise refusal(flaws)
        if flaws := [flaw for rule in self.rules for flaw in rule(self)]:
            raise refusal(flaws)
        return self

    def readable_flaws(self) -> Iterator[Flaw]:
        """The flaws that the rules find in a model whose faulty fields are absent."""
        for rule in (*self.settlers, *self.rules):
            with suppress(AttributeError):  # The rule needs a field that is faulty itself.
                yield from rule(self)


class AnswerModel(BaseModel):
    """A part of an answer. Unknown fields are skipped, so that a client reads a newer service."""

    model_config = ConfigDict(frozen=True, extra="ignore")
