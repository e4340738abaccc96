"""Every combination of many random steps against SCIP on the true curves.

    python -m benchmarks.against_scip [--steps N] [--seed S] [--rows N] [--request]
                                      [--own-curves | --steam]

Step i is drawn from seed S + i, so `--steps 1 --seed X --request` prints the request behind a
line. A disagreement is on feasibility beyond the balance tolerance, on cost by more than 0.02% plus
a cent, or on the least unmet load. Both plans are audited too. The exit status is 1 on any finding.
With `--rows`, SCIP checks the cheapest combination and others drawn at random, and no unmet load.
"""

import argparse
import json
import sys
from random import Random

import bchp
from tests.reference.comparison import disagreements, row_disagreements
from tests.reference.consistency import answer_faults
from tests.reference.generators import random_step
from tests.reference.own_plants import random_own_day
from tests.reference.steam_plants import random_steam_day


def main() -> int:
    parser = argparse.ArgumentParser(description="Random steps against SCIP.")
    parser.add_argument("--steps", type=int, default=300, help="how many (default 300)")
    parser.add_argument("--seed", type=int, default=0, help="that of the first step (default 0)")
    parser.add_argument("--rows", type=int, help="check only so many combinations of a step")
    parser.add_argument("--own-curves", action="store_true", help="all types, curves and weather")
    parser.add_argument("--steam", action="store_true", help="headers, runs_with and fuels")
    parser.add_argument("--request", action="store_true", help="print the requests and stop")
    arguments = parser.parse_args()
    combinations = feasible = found = 0
    for seed in range(arguments.seed, arguments.seed + arguments.steps):
        rng = Random(seed)
        if arguments.steam:
            request = random_steam_day(rng, 1)
        else:
            request = random_own_day(rng, 1) if arguments.own_curves else random_step(rng)
        if arguments.request:
            print(json.dumps(request))
            continue
        try:
            answer = bchp.schedule(request).model_dump(mode="json")
            faults, rows = answer_faults(request, answer), answer["combinations"]
            if arguments.rows:
                rows = [rows[0], *rng.sample(rows[1:], min(arguments.rows, len(rows)) - 1)]
                faults += row_disagreements(request, rows)
            else:
                faults += disagreements(request, answer)
            combinations += len(rows)
            feasible += sum(bool(row["feasible"]) for row in rows)
        except Exception as error:  # One failure should not hide the other seeds.
            faults = [repr(error)]
        found += len(faults)
        for fault in faults:
            print(f"seed {seed}: {fault}", flush=True)
    if not arguments.request:
        print(
            f"{arguments.steps:,} steps, {combinations:,} combinations, {feasible:,} feasible: "
            f"{found:,} disagreements"
        )
    return int(found > 0)


if __name__ == "__main__":
    sys.exit(main())
