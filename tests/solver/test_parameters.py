"""The solver's tuning cannot be changed in place, or leave its ranges."""

from dataclasses import FrozenInstanceError, fields, replace

import pytest

from bchp.solver.parameters import DISPATCH, MONTH, PEAKS, ROUTING, TABLE


@pytest.mark.parametrize("parameters", [DISPATCH, TABLE, ROUTING, PEAKS, MONTH])
def test_every_number_is_checked_and_frozen(parameters):
    for field in fields(parameters):
        for wrong in 0, float("inf"), *([1.5] if field.name.endswith("_fraction") else []):
            with pytest.raises(ValueError, match=field.name):
                replace(parameters, **{field.name: wrong})
        with pytest.raises(FrozenInstanceError):
            setattr(parameters, field.name, 1)
