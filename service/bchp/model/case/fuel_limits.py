"""Shares out the fuels of limited supply among the groups that can burn them, at least cost."""

from typing import NamedTuple

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.plant.layout import Layout

_NOISE_KW = 1e-9


class FuelDraw(NamedTuple):
    """Where the fuel that each supply burns comes from, in n steps."""

    kw: Floats  # [sources, supplies, n]
    over_kw: Floats  # [limited fuels, n]: what is taken beyond the limit. It is part of `kw`.


def draw_fuels(layout: Layout, burned_kw: Floats, max_kw: Floats, per_kwh: Floats) -> FuelDraw:
    """Cover what the supplies burn from the cheapest sources, keeping every limit that can be kept.

    `burned_kw` is [supplies, n]; `max_kw` and `per_kwh` are [sources, n]. This is a transportation
    problem, solved by successive shortest paths. A price belongs to a source and not to an arc, so
    the shortest path is any that starts from the cheapest source with room left.
    """
    places, own = layout.source_places, len(layout.supplies)
    kw, need_kw, room_kw = np.zeros((*places.shape, burned_kw.shape[1])), burned_kw, max_kw
    while (more_kw := _augmentation(places, kw, need_kw, room_kw, per_kwh)) is not None:
        kw += more_kw
        need_kw, room_kw = need_kw - more_kw.sum(axis=0), room_kw - more_kw.sum(axis=1)
    # What a supply still lacks is put down to the last of its fuels that can be had.
    over_kw, every = np.zeros_like(max_kw[own:]), np.arange(burned_kw.shape[1])
    for supply in layout.limited_supplies:
        place = places[own:, supply, None]
        last = np.where(place < np.inf, place + len(places) * (max_kw[own:] > 0), -1).argmax(axis=0)
        over_kw[last, every] += need_kw[supply]
        kw[own + last, supply, every] += need_kw[supply]
    return FuelDraw(kw, over_kw)


def _augmentation(
    places: Floats, kw: Floats, need_kw: Floats, room_kw: Floats, per_kwh: Floats
) -> Floats | None:
    """The change to `kw` along each step's cheapest path, or None if no step has a path left."""
    gives_to, gives_up = _paths(places, kw, need_kw)
    price = np.where((gives_to >= 0) & (room_kw > _NOISE_KW), per_kwh, np.inf)
    least = price.min(axis=0)
    if not len(step := np.flatnonzero(least < np.inf)):
        return None
    place = np.take_along_axis(places, gives_to, axis=1)  # Among equals, the first in the list
    source = np.where(price == least, place, np.inf).argmin(axis=0)[step]
    signs, amount_kw = np.zeros(kw.shape), np.zeros(len(least))
    amount_kw[step] = room_kw[source, step]
    while len(step):
        supply = gives_to[source, step]
        signs[source, supply, step] = 1
        source = gives_up[supply, step]
        goes_on = source >= 0
        most_kw = np.where(goes_on, kw[source, supply, step], need_kw[supply, step])
        amount_kw[step] = np.minimum(amount_kw[step], most_kw)
        source, supply, step = source[goes_on], supply[goes_on], step[goes_on]
        signs[source, supply, step] = -1
    return signs * amount_kw


def _paths(places: Floats, kw: Floats, need_kw: Floats) -> tuple[Ints, Ints]:
    """Search breadth first from the supplies that lack fuel, for the sources that can help them.

    Returns the supply to which each source would give, and the source that each supply would then
    give up to another. Both are −1 where there is none.
    """
    is_reached = need_kw > _NOISE_KW
    gives_to, gives_up = np.full((len(places), kw.shape[2]), -1), np.full(need_kw.shape, -1)
    while True:
        place = np.where(is_reached, places[..., None], np.inf)
        is_new = (gives_to < 0) & (place.min(axis=1) < np.inf)
        gives_to = np.where(is_new, place.argmin(axis=1), gives_to)
        can_move = (kw > _NOISE_KW) & is_new[:, None] & ~is_reached
        if not (is_next := can_move.any(axis=0)).any():
            return gives_to, gives_up
        gives_up = np.where(is_next, can_move.argmax(axis=0), gives_up)
        is_reached |= is_next
