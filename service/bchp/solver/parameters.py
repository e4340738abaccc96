"""The numbers that tune the dispatch, the cost table, the routers and the searches over peaks.

None is a user's option. Gaps and tolerances trade the quality of an answer for time. Sizes of
batches trade memory for time. Work is limited by counts and never by seconds, so that a complete
answer is the same on every machine.
"""

from dataclasses import dataclass, fields
from math import inf
from typing import Annotated, get_args

# Each type carries the ends of its range, which are not part of it. Pydantic could check these too,
# but building its models would slow every start of the command.
Fraction = Annotated[float, 0, 1]
Factor = Annotated[float, 1, inf]
Amount = Annotated[float, 0, inf]
Count = Annotated[int, 0, inf]


@dataclass(frozen=True)
class Checked:
    """The base of a class of parameters: it refuses a number outside its stated range."""

    def __post_init__(self) -> None:
        for field in fields(self):
            _, low, high = get_args(field.type)
            if not low < (value := getattr(self, field.name)) < high:
                raise ValueError(f"{field.name} must lie between {low} and {high}, not at {value}.")


@dataclass(frozen=True)
class DispatchParameters(Checked):
    """Tuning of the dispatch of single steps. A "top price" is the step's highest, per kWh."""

    # How far a straight piece may stray from its curve, of the rated flow. It is well inside the
    # balance tolerance, so that one Newton step closes the balances on the true curves.
    chord_error_fraction: Fraction = 2.5e-5
    # Points at which a curve's bend is measured between two kinks, to space the pieces.
    curvature_probes: Annotated[int, 2, inf] = 129
    # Pieces between two kinks. This limits the size of the LP for a sharply bent curve.
    max_pieces: Count = 160
    # The part of the balance tolerance that the solver uses. Rounding in the answer takes the rest.
    tolerance_used_fraction: Fraction = 0.7
    # The price of an elastic column in top prices: far above any true marginal cost.
    elastic_price_factor: Factor = 3e4
    # The price of a miss inside the balance tolerance in top prices, so that it is a last resort.
    miss_price_factor: Factor = 20.0
    # A node is closed when its bound is this close to the incumbent's cost.
    gap_fraction: Fraction = 3e-5
    # So much power at the top price is added to that gap, or every tie at no cost is searched.
    min_gap_kw: Amount = 1e-3
    # Many near-equal groups can need thousands of nodes. Each deeper level doubles the gap.
    full_gap_depth: Count = 10
    # Less heat than this, fired into the dump, is rounding and not worth solving the step again.
    overfired_kw: Amount = 0.03
    # Problems solved together. More would spread NumPy's overhead no better, and take more memory.
    chunk_problems: Annotated[int, 2, inf] = 2048
    # A reduced cost below this, of the top price for the running units, is not worth a pivot.
    optimality_fraction: Fraction = 3e-7
    # After so many pivots only rounding noise is left to chase, so each doubles that tolerance.
    full_tolerance_pivots: Count = 200
    # Solved LPs stay in a batch until there are this many plus this part of it. Dropping them
    # sooner does not pay for the copy.
    idle_programs: Count = 60
    idle_fraction: Fraction = 0.2
    # LPs priced at a time, so that their reduced costs fit the processor's cache.
    pricing_block_programs: Count = 256
    # For a marginal cost, a load is raised by this power plus this part of itself. That moves the
    # solution off a kink, where the dual is not unique.
    nudge_kw: Amount = 0.02
    nudge_fraction: Fraction = 2e-5
    # Points on each side of a setpoint that the LP for a marginal cost may use. It must stay local.
    marginal_points: Count = 2


@dataclass(frozen=True)
class TableParameters(Checked):
    """Tuning of the table of costs by step and combination."""

    # Pairs solved between two looks at the deadline. A table no larger is solved whole.
    batch_pairs: Count = 4096
    # The fewest combinations solved in each step of a larger table, to get its first bounds.
    min_seed_combinations: Count = 8
    # Sets of duals from one batch that bound a step. Each costs a pass over all combinations.
    duals_per_step: Count = 12
    # Sets of duals kept in each step for bounds under caps. Each look-up evaluates them all.
    capped_duals_per_step: Count = 36
    # A dual of over so many top prices comes from a balance that only just closes, and is no use.
    max_dual_factor: Factor = 100.0
    # Less unmet load than this rounds to nothing in an answer.
    negligible_unmet_kw: Amount = 0.005
    # A load shed exactly to the plant's limit can still miss by rounding. This part of it is then
    # shed too, and four times as much at each further miss.
    shed_margin_fraction: Fraction = 1e-4
    # Combinations tried first for the least unmet load. Capacity ranks them well, so few will do.
    first_shed_combinations: Count = 8


@dataclass(frozen=True)
class RoutingParameters(Checked):
    """Tuning of the shortest paths. A cell is one number in an array that a router works on."""

    # Up to both of these sizes, a matrix of all moves is quicker than a sweep for each group.
    move_matrix_combinations: Count = 256
    move_matrix_cells: Count = 40_000
    # A router for a subset needs that matrix. Beyond so many moves for each combination of the
    # whole plant, it would be slower than the sweeps.
    subset_moves_per_combination: Count = 12
    # Work between two looks at the deadline: a few milliseconds.
    cells_between_interrupts: Count = 500_000
    # The first beam is narrow, to have a path soon. It then grows fast, so that few are wasted.
    first_beam_labels: Count = 8
    beam_growth_factor: Annotated[int, 1, inf] = 8
    # Limits on a beam's memory: labels × combinations in one step, and labels × steps in all.
    max_beam_cells: Count = 2_000_000
    max_traced_labels: Count = 10_000_000


@dataclass(frozen=True)
class PeakParameters(Checked):
    """Tuning of the branch and bound over peaks. Costs are in the request's currency."""

    # A box is closed when its bound is this close to the incumbent's cost.
    gap_fraction: Fraction = 1e-4
    # The same under daily charges. Their rates are low, so the cost is flat around the best peaks,
    # and the proof takes many boxes that find nothing.
    daily_gap_fraction: Fraction = 4e-4
    # The least such gap: below what rounding to cents shows.
    min_gap_cost: Amount = 0.004
    # Where costs and earnings cancel, the gap is taken of this part of their sum. The steps'
    # own costs are no more exact than that.
    turnover_fraction: Fraction = 0.1
    # A box is left whole if splitting could raise its bound by no more than this part of the gap.
    min_gain_fraction: Fraction = 0.2
    # A round has a fixed cost, so up to this many boxes are each cut into at least so many parts.
    few_boxes: Count = 16
    few_boxes_parts: Factor = 4.0
    # A demand rate is steep at so many times the cost of a kW through its window at the top price.
    # One day's fuel cannot outweigh such a rate.
    steep_rate_factor: Factor = 2.0
    # Room above a peak target, since right at the target a step may fail by rounding.
    slack_kw: Amount = 0.002
    # A horizon is searched in halves from this many charges, or above this length. A day's few
    # charges are searched quicker together.
    halves_from_charges: Count = 4
    halves_above_hours: Amount = 25.0
    # In halves, plans are found early and proven slowly. Past so many boxes × steps for each
    # owner, the gap widens with the square of the work, up to this factor.
    full_gap_box_steps: Count = 16_000
    max_gap_factor: Factor = 10.0
    # With daily charges on several days, and more charges in all, branch and price is quicker.
    max_boxed_charges: Count = 4


@dataclass(frozen=True)
class MonthParameters(Checked):
    """Tuning of the search for a month's peak targets."""

    # Beyond either size, a table of the whole month is too slow, and the month is decomposed first.
    max_combinations: Count = 200
    max_pairs: Count = 500_000
    # The table then holds the best month's combinations, and so many of the commonest others.
    shortlist_combinations: Count = 50
    # The decomposition ends at this gap or after so many rounds. Each plans every day up to twice.
    decomposition_gap_fraction: Fraction = 3e-3
    decomposition_rounds: Count = 5
    # A day whose free plan passes the proposed peaks by no more than this is not planned again.
    fits_peak_kw: Amount = 0.05
    # A pair gets cuts until they lie this close below its cost, as a part of a mean step's, or
    # until it has so many. Each cut costs one dispatch.
    cut_gap_fraction: Fraction = 3e-4
    max_cuts: Count = 5
    # The surcharge on import, in top prices, at which a pair is taken to import its least.
    max_surcharge_factor: Factor = 2000.0
    # A pair whose import cannot fall by more than this needs no cuts.
    negligible_import_kw: Amount = 0.005
    # Node limits. A node is cheap where the steps are independent, and dear where days are routed.
    free_nodes: Count = 20_000
    start_nodes: Count = 2_000  # Where that search only gives the routed one its start
    routed_nodes: Count = 400
    line_nodes: Count = 40  # For each line search
    # A search spends its nodes in about so many batches, each of at least so many boxes.
    batches: Count = 10
    min_batch_boxes: Count = 4
    # A box this narrow is not split, since targets are stated to 0.01 kW.
    min_box_kw: Amount = 0.004
    # Passes over all the line searches. Later ones seldom gain.
    line_passes: Count = 4
    # At the end, so many kinks of the cost are tried on each side of a peak, up to so far above.
    near_kinks: Count = 3
    kink_reach_kw: Amount = 5.0
    # A day's own peaks are tried at so many levels, and each round narrows them to two steps.
    daily_levels: Annotated[int, 3, inf] = 9
    daily_rounds: Count = 3
    # They and the month's peaks are chosen in turn so often, or until those move by no more.
    daily_passes: Count = 2
    daily_settled_fraction: Fraction = 0.02
    # Levels of import in the bound on daily charges, which is off by at most one level's charge.
    daily_bound_levels: Annotated[int, 1, inf] = 600
    # A day that needs more changes than both this and its limit is routed with no limit.
    max_forced_changes: Count = 4
    # A limit on the memory of the routing arrays, for all the peaks that are tried together.
    max_routing_cells: Count = 1_000_000


DISPATCH = DispatchParameters()
TABLE = TableParameters()
ROUTING = RoutingParameters()
PEAKS = PeakParameters()
MONTH = MonthParameters()
