"""The rows of a flow array. A request has only those of the headers and fuels that it uses."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bchp.arrays import Floats
from bchp_schemas.plant.fired import DEFAULT_FUEL

# In kW. The balances come first: made is positive, drawn negative. Steam headers follow these.
ELECTRIC, HEAT, COOLING = 0, 1, 2
# The last rows.
LEAST_COOLING = -3  # The cooling that the running chillers make even at their least load.
UPKEEP = -2  # Maintenance, in money per hour.
FUEL = -1  # Of all supplies together.

# The fuels among which a group chooses. Groups with the same choice share a row and a price.
Supply = tuple[str, ...]


@dataclass(frozen=True)
class Layout:
    """Says which row of a flow array holds each energy balance and each fuel.

    Fuel is bought from sources, which have a price row each: one for every supply, which stands for
    its fuels without a limit, and then one for every limited fuel, which supplies share.
    """

    names: tuple[str, ...] = ("electric", "heating", "cooling")  # Of the balances and their loads
    supplies: tuple[Supply, ...] = ((DEFAULT_FUEL,),)  # The first is always the default fuel
    limited: tuple[str, ...] = ()  # The fuels of limited supply

    @cached_property
    def size(self) -> int:
        """The number of balances."""
        return len(self.names)

    @cached_property
    def constraints(self) -> int:
        """The rows of a dispatch's faults and shadow prices: the balances, then limited fuels."""
        return self.size + len(self.limited)

    @cached_property
    def limited_supplies(self) -> list[int]:
        """The supplies that hold a limited fuel."""
        return [at for at, supply in enumerate(self.supplies) if set(supply) & set(self.limited)]

    @cached_property
    def source_places(self) -> Floats:
        """Each source's place in each supply, as [sources, supplies]; infinite if it has none."""
        own = len(self.supplies)
        places = np.full((own + len(self.limited), own), np.inf)
        for at, supply in enumerate(self.supplies):
            places[at, at] = len(supply)
            for place, name in enumerate(supply):
                source = own + self.limited.index(name) if name in self.limited else at
                places[source, at] = min(places[source, at], place)
        return places

    @cached_property
    def steam(self) -> tuple[int, ...]:
        """The steam headers' rows, coolest first."""
        return tuple(range(COOLING + 1, self.size))

    @cached_property
    def headers(self) -> tuple[int, ...]:
        """Each lets heat down to the one before it. All surplus is dumped from the first."""
        return (HEAT, *self.steam)

    @cached_property
    def gives_way_last(self) -> tuple[int, ...]:
        return (ELECTRIC, *self.headers[::-1], COOLING)

    @cached_property
    def firm(self) -> slice:
        """For each header with the cooler ones: `extra` less the heat drawn. It is never dumped."""
        return slice(self.size, self.size + len(self.headers))

    @cached_property
    def extra(self) -> slice:
        """For each header: what heaters give it above their least load."""
        return slice(self.firm.stop, self.firm.stop + len(self.headers))

    @cached_property
    def fuels(self) -> slice:
        """For each supply: the fuel burned. A single one needs no row but FUEL."""
        return slice(self.extra.stop, LEAST_COOLING) if self.supplies[1:] else slice(FUEL, None)

    @cached_property
    def height(self) -> int:
        return (
            int(self.extra.stop) + (len(self.supplies) if self.supplies[1:] else 0) - LEAST_COOLING
        )

    @cached_property
    def energy(self) -> list[int]:
        """The rows from which all others follow."""
        return [*range(self.size), FUEL]

    def feeding(self, row: int) -> list[int]:
        """The balances whose flows can serve this one's load: itself, and any hotter header."""
        return list(self.headers[self.headers.index(row) :]) if row in self.headers else [row]
