"""The traits of a problem by which `auto` chooses its engines, and the thresholds behind them."""

from typing import NamedTuple

from scpmp.engines.core.instance import Instance, has_monotone_capacity
from scpmp.engines.search.search_pool import SearchPool


class AutoParameters(NamedTuple):
    """Where `auto` changes its ways. Everything else follows from what the engines gain."""

    most_tree_customers: int = 1000  # The master program has a dense inverse of this order.
    most_tree_pairs: int = 1_000_000
    small_problem: int = 450  # Up to here a tree finds the best plan sooner than long searches.
    hard_problem: int = 200  # From here a tree will hardly close a wide gap.
    most_quick_pairs: int = 2000  # Up to here a proof is tried before anything else is set up.
    quick_steps: int = 10  # Of the first plan, for each customer.
    quick_tree: float = 0.02  # The work of that try, by the Lagrangian tree or by sets of sites.
    quick_sets: float = 0.15
    dear_openings: float = 0.95  # From this share of the cost, the sets of sites are the quicker.
    head_start: float = 0.25  # The work in which the Lagrangian tree ends most small problems.
    short_head_start: float = 0.05  # Where the harder ones go to HiGHS or to branch and price.
    large_cluster: int = 22  # From so many customers a site, column generation crawls.
    huge_cluster: int = 100  # Annealing hardly ever moves a site, and aggregation loses little.
    steps_before_aggregation: int = 20_000  # It soon beats a first plan, however long annealed.
    most_branched_sites: int = 120  # With more open, branching on them closes only a narrow gap.
    narrow_gap: float = 0.001
    openings_for_dives: float = 0.5  # Below this share of the cost, annealing finds the sites.
    gap_for_a_dive: float = 0.015  # Its plan is seldom nearer to the bound than this.
    gap_for_more_dives: float = 0.004  # Nor with its regions solved, than this.
    wide_gap: float = 0.02  # Above this a region's tree seldom ends, and annealing gains more.
    most_core_pairs: int = 1000  # With more left after fixing, HiGHS's root alone is slow.
    most_raced_pairs: int = 2000  # With known demand and a spare thread, that holds nothing up.
    most_radius_pairs: int = 40_000  # That program is small for its pairs, and nearly integral.
    most_mip_pairs: int = 20_000  # Where no tree can help: under rules, or with no kernels.
    region_customers: tuple[int, int, int] = (110, 40, 420)  # At first, more a visit, at most.


TUNING = AutoParameters()


def fits_tree(instance: Instance) -> bool:
    """Whether the trees that hold every pair can take it."""
    has_few = len(instance.mean) <= TUNING.most_tree_customers
    return has_few and 0 < instance.matrix.size <= TUNING.most_tree_pairs


class Shape:
    """A cluster is an open site with its customers. Its size and the gap follow the best plan."""

    def __init__(self, pool: SearchPool) -> None:
        instance, self._pool = pool.incumbent.instance, pool
        self.customers, pairs = len(instance.mean), instance.matrix.size
        self.has_many_customers = self.customers > TUNING.most_tree_customers
        self.fits_tree = fits_tree(instance)
        self.is_small = self.fits_tree and self.customers <= TUNING.small_problem
        self.is_monotone, self.is_uncertain = has_monotone_capacity(instance), instance.factor.any()
        self.suits_quick_proof = self.is_monotone and 0 < pairs <= TUNING.most_quick_pairs
        is_tiny = pairs <= TUNING.most_raced_pairs
        self.highs_races = is_tiny and len(pool.searchers) > 1 and not self.is_uncertain

    @property
    def has_large_clusters(self) -> bool:
        return self._pool.cluster_size >= TUNING.large_cluster

    @property
    def has_huge_clusters(self) -> bool:
        return self.has_many_customers and self._pool.cluster_size >= TUNING.huge_cluster

    @property
    def has_wide_gap(self) -> bool:
        """A sign that the bound has not settled, or that it is too weak to guide."""
        return self._pool.run.lower_bound < (1 - TUNING.wide_gap) * self._pool.incumbent.cost

    @property
    def proof_is_near(self) -> bool:
        """If it is not, the plan is what counts."""
        return self.is_small and not (self.customers > TUNING.hard_problem and self.has_wide_gap)
