"""Supplies from outside the plant, at a price: a load left unmet, or a store's energy."""

from dataclasses import dataclass

import numpy as np

from bchp.arrays import Floats, Ints


@dataclass(frozen=True)
class Offers:
    """Each lowers the load of one balance. Arrays are [offers, n]."""

    rows: tuple[int, ...]
    price_per_kwh: Floats
    limit_kw: Floats

    @classmethod
    def none(cls, size: int) -> "Offers":
        return cls((), np.zeros((0, size)), np.zeros((0, size)))

    @classmethod
    def to_shed(cls, loads_kw: Floats, prices: Floats) -> "Offers":
        """A load may be left unmet wherever its price is finite."""
        limit_kw = np.where(np.isfinite(prices), loads_kw.clip(0), 0)
        return cls(tuple(range(len(loads_kw))), np.nan_to_num(prices, posinf=0), limit_kw)

    def take(self, index: Ints) -> "Offers":
        return Offers(self.rows, self.price_per_kwh[:, index], self.limit_kw[:, index])

    def served_kw(self, loads_kw: Floats, taken_kw: Floats) -> Floats:
        served_kw = loads_kw.copy()
        for row, kw in zip(self.rows, taken_kw, strict=True):
            served_kw[row] -= kw
        return served_kw
