"""What equipment that takes a fuel has: the fuel's name, and its heating value."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Annotated, Literal

from pydantic import Field, PrivateAttr

from bchp_schemas.basics.base import Flaw
from bchp_schemas.basics.scalars import Id, between
from bchp_schemas.plant.equipment_base import EquipmentBase
from bchp_schemas.reading.listed import OneOrList, spread

DEFAULT_FUEL = "fuel"
MAX_FUELS = 8
NATURAL_GAS_HIGHER_OVER_LOWER = 1.1  # 50,000 over 45,450 kJ/kg, in EnergyPlus's generator data.
FuelNames = Annotated[str | list[str], OneOrList(Id, MAX_FUELS)]


class Supplied(EquipmentBase):
    """What takes something that is bought at a price of its own."""

    fuel: FuelNames = Field(
        default=DEFAULT_FUEL,
        description="The name of its fuel: `fuel` is `prices.fuel`, and any other is in "
        "`prices.fuels`. With a list, it burns the cheapest that is available in each step.",
        examples=[["fuel", "oil"]],
    )

    def _fuels(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(spread(self.fuel, 1)))

    def _check_there_is_a_fuel(self) -> Iterator[Flaw]:
        if not self.fuel:
            yield Flaw(("fuel",), "empty", "is empty; name at least one fuel")


class Fired(Supplied):
    """What burns fuel.

    What its ratings may be depends on the plant's `fuel_billed_on`. So the plant tells it that,
    and then runs the rules in `_billed_flaws`.
    """

    _billed_on: str = PrivateAttr(default="higher")

    heating_value: Literal["higher", "lower"] | None = Field(
        default=None,
        description="The heating value of the group's fuel inputs and efficiencies, its curve's "
        "included; as billed if left out. `lower` is usual on engine datasheets. The figures are "
        "converted to the plant's `fuel_billed_on`.",
        examples=["lower"],
    )
    higher_over_lower: Annotated[float, between(1, 1.2)] | None = Field(
        default=None,
        description="The fuel's higher heating value over its lower, where the ratings or the bill "
        f"are on the lower; {NATURAL_GAS_HIGHER_OVER_LOWER} for natural gas if left out.",
        examples=[1.108],
    )

    def _higher_over(self, value: str) -> float:
        return self.higher_over_lower or NATURAL_GAS_HIGHER_OVER_LOWER if value == "lower" else 1.0

    def _billed_over_stated(self) -> float:
        if self.heating_value is None:
            return 1.0
        return self._higher_over(self.heating_value) / self._most_over_input()

    def _most_over_input(self) -> float:
        return self._higher_over(self._billed_on)

    def _check_implied_ratio(self) -> Iterator[Flaw]:
        yield from ()  # It is among `_billed_flaws`.

    def _billed_rules(self) -> list[Callable[[], Iterator[Flaw]]]:
        return [self._implied_ratio_flaws, self._unused_conversion_flaws]

    def _billed_flaws(self) -> Iterator[Flaw]:
        for rule in self._billed_rules():
            with suppress(AttributeError):  # The rule needs a field that is faulty itself.
                yield from rule()

    def _unused_conversion_flaws(self) -> Iterator[Flaw]:
        if self.higher_over_lower and "lower" not in (self.heating_value, self._billed_on):
            text = 'converts ratings on the lower value; set heating_value "lower", or leave it out'
            yield Flaw(("higher_over_lower",), "contradiction", text)
