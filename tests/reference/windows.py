"""Some steps of a request, as a request."""


def window(request, steps):
    """Every series and list of unit counts, cut to the given step numbers."""

    def cut(given, key=None):
        if key in ("plant", "initial_state", "loss_of"):
            return given
        if isinstance(given, dict):
            return {name: cut(value, name) for name, value in given.items()}
        if key == "demand_charges":
            return [cut(charge) for charge in given]
        return [given[step] for step in steps] if isinstance(given, list) else given

    return cut(request)
