"""What electricity, fuel and CO2 cost.

The utility's side is exact: `reading` turns a record or typed rates into `terms`, `rates` lays them
over the steps of a billing month, and `billing` keeps the month's peaks and energy so far. `bill`
turns imports into charges, and `statement` into the whole bill. The solvers need linear prices
instead, which `margins` derives from the same terms.
"""
