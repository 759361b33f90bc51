"""The search's tuning values. None is a user's setting: `benchmarks/ablation.py` varies them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from sprayswarm_planner.routing.problem import Problem


class WorkTuning(NamedTuple):
    """The values that depend on whether a plot's work may be cut between sorties."""

    hot: float
    """The temperature at which a round begins, as a multiple of the cost of an average hop."""
    cold: float
    """The temperature at which a round ends."""
    settling_factor: float
    """A round needs no more mutations than this times the cube of the founder's visits."""
    tail_exchange_chance: float
    """The chance that a ruin first tries to exchange the tails of its two nearest routes."""


_WHOLE_WORK = WorkTuning(hot=0.45, cold=0.028, settling_factor=0.03, tail_exchange_chance=0.65)
_CUT_WORK = WorkTuning(hot=0.45, cold=0.025, settling_factor=8.0, tail_exchange_chance=0.15)


@dataclass(frozen=True)
class SearchParameters:
    """Every value that steers the search, by the part of it that uses the value."""

    whole_work: WorkTuning = _WHOLE_WORK
    cut_work: WorkTuning = _CUT_WORK

    # The population.
    population: int = 20
    """The antibodies that live on from one generation to the next."""
    memory_size: int = 100
    """The most non-dominated antibodies that the memory keeps."""
    weight_samples: int = 233
    """The weights that stand for a space of three costs, when acceptability selects parents."""
    branching_from: float = 0.55
    """The share of a round after which the clones stop following one weight vector."""
    exploring_share: float = 0.5
    """The share of those later clones that explore other weights and stops."""
    corner_chance: float = 0.6
    """The chance that a clone explores a corner of the weight space, and not random weights."""
    archive_grain: float = 1e-3
    """The share by which a mutant must gain in some cost to be archived. A small job of whole work
    archives every gain."""
    small_visits: int = 40
    """A job of at most so many visits archives every non-dominated mutant."""
    repeatable_clones: int = 2
    """The clones of each generation under a limit of generations. Otherwise each core has one."""
    patience: int = 20
    """A search ends when this many clones, and one more for each visit, have each gone through a
    round without changing the memory."""
    patience_with_stops: int = 4
    """The factor on that number where there are stops to choose."""

    # The annealing schedule.
    quench_share: float = 0.15
    """Over this last share of a round, the temperature also falls in a straight line to 0."""
    most_generations: int = 50
    """The most generations in a round, under a time limit."""
    least_generation_s: float = 0.04
    """The least time of a generation. In a shorter one, selection and cloning would cost much."""
    cloning_share: float = 0.015
    """A generation is also so long that cloning the founder would take at most this share of it."""
    least_mutations: int = 2000
    """The least mutations of a clone, unless its time runs out."""
    mutations_per_visit: int = 100
    """What each visit adds to a clone's mutations, under a limit of generations."""
    most_mutations: int = 50_000
    """The most mutations of a clone, under a limit of generations."""

    # The ruin of whole work, after Christiaens and Vanden Berghe's string removal.
    mean_removed: float = 12.0
    """The mean number of visits that a ruin removes."""
    longest_string: float = 12.0
    """The most visits that it removes from one route."""
    split_string_chance: float = 0.5
    """The chance that some visits in the middle of a string stay in their route."""
    split_string_end_chance: float = 0.03
    """After each visit that stays, the chance that no more do."""

    # What may come before a ruin of either kind of work.
    tail_overload: float = 0.1
    """The share of a tank by which an exchange of tails may overload a route, until the ruin."""
    tail_detour_hops: float = 1.0
    """The most that the exchange may lengthen the two routes, in average hops."""
    divide_chance: float = 0.04
    """The chance that a ruin first divides a route in two."""

    # The ruin of work that may be cut.
    most_cut_strings: int = 3
    """The most routes that lose a string."""
    spared_routes: int = 2
    """The further routes nearby that lose nothing, but may take work."""
    pass_string_chance: float = 0.7
    """The chance that the strings are of passes, and not of visits."""
    pass_string_doublings: int = 3
    """A string of passes has at most 2, 4, 8 and so on, with so many sizes to draw from."""
    longest_cut_string: float = 3.0
    """The most visits in a string of visits."""
    whole_plot_chance: float = 0.1
    """The chance that the ruin also removes the rest of one plot, so that its sweep may change."""
    large_plot_tanks: float = 2.0
    """A plot of more tanks keeps its founder's sweep, since a greedy repair would misjudge it."""
    chop_chance: float = 0.3
    """The chance that the removed work is cut into smaller pieces before it is inserted."""
    most_chops: int = 8
    """The most such cuts."""

    # The repair.
    blink_chance: float = 0.01
    """The chance that an insertion overlooks a gap."""
    other_sweep_chance: float = 0.25
    """The chance that a whole plot tries each of its other sweeps."""
    least_leftover_share: float = 0.1
    """Work that does not fit is charged a share of a round trip. Each repair draws that share on a
    logarithmic scale from this to 1."""
    sure_share: float = 0.9
    """The share of its own spraying that unrouted work is taken as sure to add. A repair is given
    up when that alone would have it rejected."""
    memo_slots: int = 2**13
    """The hops whose prices a clone remembers. It must be a power of two."""

    # The makespan and the stops.
    few_sorties: float = 4.0
    """With at most so many sorties for each drone and stop, one long sortie can bind the day."""
    shortening_chance: float = 0.3
    """The chance that a repair must then keep its sorties shorter than the longest."""
    other_stop_chance: float = 0.03
    """The chance that a mutation moves a route to another stop, in place of a ruin."""
    stop_change_chance: float = 0.5
    """The chance that an exploring clone changes one of its stops, and after that one more."""
    stops_growth: float = 1.15
    """Each founder has at least this many times the stops of the one before."""
    founders_past_the_best: int = 3
    """No more founders are built after so many in turn that are not worth their moves."""
    founding_s: float = 2.0
    """Nor are any after this long, or after a quarter of the time limit if that is more. Better
    stops gain far more than better routes do, so this may overrun a short limit."""
    close_founder_share: float = 0.03
    """A founder's stops are given to a clone if it costs within this share of the best founder."""

    # The paper's method. These are its own values, and its population is the one above.
    paper_elites: int = 3
    paper_crossover_chance: float = 0.7
    paper_mutation_chance: float = 0.2
    paper_patience: int = 20
    """For each field, the generations without a change of the elites after which it ends."""
    paper_founder_tries: int = 200
    """The random orders that are drawn in search of a feasible founder."""

    def tuning_for(self, problem: Problem) -> WorkTuning:
        return self.cut_work if problem.splittable else self.whole_work
