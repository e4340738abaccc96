"""The exception tree, and the problem document that reports it over HTTP."""

from collections.abc import Iterable

from pydantic import Field

from bchp_schemas.basics.base import AnswerModel


class Fault(AnswerModel):
    """One thing that is wrong with a request."""

    pointer: str = Field(
        description="JSON pointer (RFC 6901) into the request as it was sent; empty for all of it.",
        examples=["/prices/electricity"],
    )
    code: str = Field(description="The kind of fault, for programs.", examples=["wrong_length"])
    detail: str = Field(
        description="What is wrong and what would be right.",
        examples=["prices.electricity has 23 values, the loads have 24."],
    )

    def __init__(self, pointer: str, code: str, detail: str) -> None:
        super().__init__(pointer=pointer, code=code, detail=detail)

    # Validation need not pass through this constructor, which only adds positional arguments.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]


class Problem(AnswerModel):
    """The body of every error response (RFC 9457)."""

    title: str = Field(description="The kind of problem.", examples=["The request is not valid"])
    status: int = Field(description="The HTTP status code.", examples=[422])
    detail: str = Field(
        description="What went wrong with this request.",
        examples=["prices.electricity has 23 values, the loads have 24."],
    )
    errors: list[Fault] = Field(
        default_factory=list,
        description="Every fault found in the request; empty when the cause lies elsewhere.",
        examples=[
            [
                {
                    "pointer": "/prices/electricity",
                    "code": "wrong_length",
                    "detail": "prices.electricity has 23 values, the loads have 24.",
                }
            ]
        ],
    )


class BchpError(Exception):
    """The base of every error that bchp raises on purpose."""


class InputError(BchpError):
    """The input is not valid; `errors` lists every fault found."""

    def __init__(self, errors: Iterable[Fault]) -> None:
        self.errors = list(errors)
        super().__init__(self.errors)

    def __str__(self) -> str:
        return "\n".join(fault.detail for fault in self.errors)


class TimeLimitError(BchpError):
    """The time limit passed before any plan was found. This is no verdict on the plant."""
