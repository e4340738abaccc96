"""The cheapest peaks of a billing month, whose days are tied together only by its charges."""
