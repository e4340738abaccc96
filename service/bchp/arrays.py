"""Names the NumPy array types that every layer uses, and handles batches of arrays."""

from typing import Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]


def spread(items: Ints, count: int) -> Ints:
    """Picks at most `count` of the items, evenly spaced."""
    if len(items) <= count:
        return items
    return items[np.linspace(0, len(items) - 1, count).astype(np.intp)]


class Batch:
    """A base for dataclasses whose fields are arrays, with one item at each last-axis index."""

    def take(self, index: Ints) -> Self:
        """Returns the items at these indices as a new batch."""
        return type(self)(*[array.take(index, -1) for array in vars(self).values()])

    def put(self, index: Ints, source: Self) -> None:
        """Overwrites the items at these indices with those of `source`, in place."""
        for array, values in zip(vars(self).values(), vars(source).values(), strict=True):
            array[..., index] = values

    def changed(self, **arrays: Floats) -> Self:
        """Returns a batch with these fields replaced. The other arrays are shared."""
        return type(self)(**vars(self) | arrays)

    @classmethod
    def join(cls, parts: list[Self]) -> Self:
        """Concatenates batches. A single batch is returned itself, not copied."""
        if len(parts) == 1:
            return parts[0]
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*[np.concatenate(arrays, axis=-1) for arrays in columns])
