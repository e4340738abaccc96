"""The tuning of branch and price. None of these numbers is a user's option.

Work is counted in nodes, rounds and steps and not in seconds, so that a complete answer never
varies. A gap is a fraction of the objective's value, unless another unit is given.
"""

from dataclasses import dataclass
from typing import ClassVar

from bchp.solver.parameters import Amount, Checked, Count, Factor, Fraction


@dataclass(frozen=True)
class StoppingRule:
    """Node limits for one search. The gap that ends it widens as more nodes are solved."""

    # The gap that is looked for at first. It also sets how exactly a node is priced.
    target_gap: float
    # For so many nodes the target is pursued, though a wider gap would do.
    target_nodes: int
    # By rising number of nodes: the gap that is accepted up to then. The last is the node limit.
    accepted_gaps: dict[int, float]

    def __post_init__(self) -> None:
        nodes, gaps = [*self.accepted_gaps], [self.target_gap, *self.accepted_gaps.values()]
        if not nodes or nodes != sorted(nodes) or not 0 <= self.target_nodes <= nodes[-1]:
            raise ValueError("The nodes of accepted_gaps must rise, to at least target_nodes.")
        if gaps != sorted(gaps) or not (gaps[0] > 0 and gaps[-1] < 1):
            raise ValueError("The gaps must rise from target_gap, and lie between 0 and 1.")

    def accepted_gap(self, nodes: float) -> float:
        for most, gap in self.accepted_gaps.items():
            if nodes <= most:
                return gap
        return self.accepted_gaps[self.node_limit]

    @property
    def node_limit(self) -> int:
        return max(self.accepted_gaps)


# The optimum and the recommendation, whose gaps the answer reports.
FULL = StoppingRule(
    target_gap=7e-4, target_nodes=60, accepted_gaps={100: 3e-3, 400: 4.5e-3, 1000: 9e-3, 1400: 2e-2}
)
# The many plans of each day that find a month's peak targets.
SCOUT = StoppingRule(target_gap=7e-4, target_nodes=20, accepted_gaps={60: 3e-3})
# The plan without prime movers, which is only compared with and never run.
BASELINE = StoppingRule(target_gap=1e-3, target_nodes=10, accepted_gaps={30: 5e-3, 100: 2e-2})
# A held combination, of which there are dozens. One that may be the cheapest goes on in full.
HELD = StoppingRule(target_gap=1.5e-3, target_nodes=0, accepted_gaps={20: 4e-3})
# A likely path under another limit on changes, which needs a cost but no proof.
ESTIMATE = StoppingRule(target_gap=4e-3, target_nodes=0, accepted_gaps={4: 2e-2})
# The flows along the incumbent's path, where nodes are cheap and a close gap is within reach.
POLISH = StoppingRule(target_gap=1e-4, target_nodes=12, accepted_gaps={12: 1e-2})


@dataclass(frozen=True)
class TreeParameters(Checked):
    """Tuning of how the tree is explored, and of how it branches."""

    # Up to so many nodes share a batch of the dispatch, since each batch has a high fixed cost.
    tasks_per_round: Count = 32
    # After so many nodes on the known columns the tree prices again, or it would stray far.
    nodes_per_round: Count = 24
    # A dive ends this part of the way from the cheapest leaf to the incumbent.
    dive_fraction: Fraction = 0.4

    # Along one path, like steps can pass a fraction among them without end. If so many nodes have
    # closed less than this part of the gap, each node counts as several towards the limit.
    stall_nodes: Count = 80
    stall_progress_fraction: Fraction = 0.2
    stall_factor: Count = 4
    # A node takes longer beyond so many steps or pairs, so it then counts as more than one.
    nominal_steps: Count = 24
    steps_exponent: Amount = 1.5
    nominal_pairs: Count = 20_000
    # Until there is a plan, nodes that are weighted so may pass the limit by this factor.
    no_incumbent_factor: Count = 10

    # The least gap, in the request's currency. An answer in cents could not show less.
    min_gap_cost: Amount = 0.003
    # While unmet load or broken rules are minimised, the gap is so many kWh or points, plus this
    # part of the value.
    relaxation_gap: Amount = 0.02
    relaxation_gap_fraction: Fraction = 1e-4
    # An integral solution that beats the incumbent by less than this is not worth a dispatch.
    min_gain_fraction: Fraction = 2e-5
    # A change must save this part of the cost, so that of equal plans the calmest wins.
    tie_fraction: Fraction = 1e-6
    # The level DP has few prices, and may leave this gap. Branching would gain little on it.
    dp_gap: Fraction = 4.8e-3

    # Columns and paths are generated until they can gain no more than this part of the target gap.
    generation_fraction: Fraction = 0.25
    # A node needs pricing while its value exceeds its bound by its tolerance. That is one target
    # gap at the root, and so many at a child, whose bound matters less.
    child_tolerance_gaps: Amount = 3
    # Beyond so many tolerances a solution will still move, so no plan is made from it yet.
    recover_within_tolerances: Amount = 5
    round_within_tolerances: Amount = 20
    # Nodes within so many accepted gaps of the best leaf are priced early, and peaks cut as near.
    near_gaps: Amount = 3
    # A rise of over so many accepted gaps tells no more about a branch.
    far_gaps: Amount = 10

    # At one node, so many candidates without a pseudocost are solved. Each costs two solves.
    strong_branching_trials: Count = 4
    # A candidate with this part of the best possible score is taken without a look at the others.
    good_score_fraction: Fraction = 0.3
    # Each cut on a rising peak is longer than the last by this factor, so that they stay few.
    peak_stride_factor: Factor = 4


@dataclass(frozen=True)
class PricingParameters(Checked):
    """Tuning of column generation, where the dispatch takes most of the time."""

    # Combinations dispatched in each step: to start with, in a round, and for the level DP. Their
    # shadow prices bound the others.
    seeded_per_step: Count = 16
    priced_per_step: Count = 12
    dp_per_step: Count = 16
    # Where pricing drags on, it takes as many again after so many rounds, or solves of the master.
    widen_after_rounds: Count = 3
    widen_after_solves: Count = 30
    # Generation tails off, so a node gets only so many rounds, and a solve so many new paths.
    rounds_per_node: Count = 30
    paths_per_solve: Count = 12
    # The ranks, among a step's cheapest pairs, of those whose shadow prices give the bounds.
    bounding_ranks: ClassVar[tuple[int, ...]] = (0, 1, 2, 4, 6, 9)
    # A column may miss a balance by this part of the tolerance. Rounding takes the rest.
    balance_tolerance_fraction: Fraction = 0.8

    # The level DP keeps each pair at each price in memory, so it gives no bound beyond this size.
    dp_max_pairs: Count = 60_000
    # Its prices, as multiples of the median dual: dense near it, with extremes for a full or an
    # empty store.
    dp_price_multiples: ClassVar[tuple[float, ...]] = (
        -30,
        0,
        0.4,
        0.7,
        0.88,
        1,
        1.13,
        1.4,
        2.2,
        6,
        100,
    )
    # Its beam is narrow where any good path will do, and wide for a bound, which drops weaken.
    dp_rounding_labels: Count = 12
    dp_bounding_labels: Count = 500


@dataclass(frozen=True)
class PenaltyParameters(Checked):
    """The price of a kWh by which the master LP misses a store's level, and its lesser kin."""

    # The penalty is so many times the highest price of energy, plus so many times the highest
    # demand rate, so that no true saving can pay for a miss.
    energy_price_factor: Factor = 1e3
    demand_rate_factor: Factor = 100
    # A final level may be missed by this part of the audit's tolerance, which no answer shows.
    grace_tolerance_fraction: Fraction = 0.35
    # These parts of the penalty set an order: the grace is used first, then a short final level.
    grace_fraction: Fraction = 0.25
    short_fraction: Fraction = 0.5
    # Unmet load costs this part even where it is allowed, so that no spare allowance is spent.
    unmet_fraction: Fraction = 0.02
    # Moving a kWh costs this part, so that among equal plans the stores rest.
    movement_fraction: Fraction = 1e-9


@dataclass(frozen=True)
class HeldParameters(Checked):
    """How many held combinations are searched. Budgets are in steps: 288 is 12 days of 24."""

    # A wave is searched together, and its duals then bound the combinations that are left.
    wave_steps: Count = 288
    min_wave_combinations: Count = 4
    # So many are searched to fill the ranking, even if they cannot be the cheapest.
    ranked_steps: Count = 1152
    min_ranked_combinations: Count = 8
    # Beyond this, even those that might be the cheapest keep only a bound.
    max_steps: Count = 9600
    # With a wider gap than this, the ranking shows a bound in place of a cost.
    solved_gap: Fraction = 0.005


TREE = TreeParameters()
PRICING = PricingParameters()
PENALTIES = PenaltyParameters()
HELD_SEARCH = HeldParameters()
