"""What electricity, fuel and CO2 cost.

The utility's side is exact: `terms` holds a tariff, `rates` lays it over the steps of a billing
month, `billing` keeps the month's peaks and energy so far, and `bill` turns imports into bill
lines. The solvers need linear prices instead, which `margins` derives from the same terms.
"""
