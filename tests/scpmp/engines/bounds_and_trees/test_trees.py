"""Each tree, with no help from a first plan, against enumeration."""

import math
from collections import Counter

import numpy as np
import pytest

from scpmp import Problem, solve
from scpmp.engines.core.neighbours import find_neighbours
from scpmp.engines.lagrangian.polyak_dual import PolyakDual
from scpmp.engines.lagrangian.subgradient import LagrangianDual
from scpmp.engines.levels import combinations, filling
from scpmp.engines.levels import tree as levels
from scpmp.engines.mip.formulation import Formulation
from scpmp.engines.mip.solver import BranchAndCut
from scpmp.engines.search.searcher import Searcher
from scpmp.engines.search.site_trials import SiteTrials
from scpmp.engines.trees import frontier
from scpmp.engines.trees.branch_and_price import branching, column_generation
from scpmp.engines.trees.branch_and_price.master import Master
from scpmp.engines.trees.branch_and_price.root import root_node
from scpmp.engines.trees.branch_and_price.tree import BranchAndPrice
from scpmp.engines.trees.sites import assignment, site_sets
from scpmp.engines.trees.sites.assignment import Assignment
from scpmp.engines.trees.sites.set_enumeration import SetEnumeration
from scpmp.engines.trees.sites.tree import SiteTree
from scpmp.engines.trees.spatial.ranges import LoadRanges
from tests.support.small_problems import enumerated_optimum, planner_problem, random_problem
from tests.support.tight_problems import optimum_of, tight_problem, unaided_proof

SEEDS = range(60)


@pytest.fixture
def used(monkeypatch):
    """How often each rule took effect, so that a test can show that it covered the rule."""
    counts = Counter()
    children, cuts, fix_by_reduced_cost = (
        branching.children,
        column_generation.violated_cuts,
        Master.fix_by_reduced_cost,
    )

    def counted_children(node, split):
        counts["count branch" if split.customer is None else "customer branch"] += 1
        return children(node, split)

    def counted_cuts(*arguments):
        rows = cuts(*arguments)
        counts["cut"] += len(rows.rhs)
        return rows

    def counted_fixing(master, gap):
        before = master.arcs
        fix_by_reduced_cost(master, gap)
        counts["fixed arc"] += len(before.cost) - len(master.arcs.cost)
        counts["fixed site"] += int(before.may_open.sum() - master.arcs.may_open.sum())

    monkeypatch.setattr(branching, "children", counted_children)
    monkeypatch.setattr(column_generation, "violated_cuts", counted_cuts)
    monkeypatch.setattr(Master, "fix_by_reduced_cost", counted_fixing)
    return counts


def column_tree(incumbent, dual):
    """With no enumeration, which would end these small problems before the rules take effect."""
    incumbent.without = ("cluster_enumeration",)
    return BranchAndPrice(incumbent, root_node(incumbent, dual))


def enumerating_tree(incumbent, dual):
    return BranchAndPrice(incumbent, root_node(incumbent, dual))


def set_tree(incumbent, dual):
    return SetEnumeration(incumbent, dual.bound)


def searcher_for(incumbent):
    near = find_neighbours(incumbent.instance, incumbent.checkpoint)
    return Searcher(incumbent, near, np.random.default_rng(0))


def check_against(optimum, problem, make_tree, cutoff=None):
    incumbent, dual = unaided_proof(problem, cutoff)
    tree, searcher = make_tree(incumbent, dual), searcher_for(incumbent)
    assert dual.bound <= optimum
    while not tree.frontier.is_finished:
        tree.explore(searcher)
        assert tree.frontier.bound <= optimum
    assert incumbent.cost == pytest.approx(optimum, rel=1e-8)
    assert incumbent.rounded_up(tree.frontier.bound) >= optimum * (1 - 1e-8)


@pytest.fixture(autouse=True)
def no_search(monkeypatch):
    monkeypatch.setattr(Searcher, "from_shares", lambda *_, **__: None)
    monkeypatch.setattr(SiteTrials, "anneal", lambda *_: None)
    monkeypatch.setattr(SiteTrials, "repair", lambda *_: None)


@pytest.mark.parametrize("slack", [None, 1e-4], ids=["no cutoff", "cutoff just above the optimum"])
def test_cuts_and_fixing_keep_the_optimum(used, monkeypatch, slack):
    monkeypatch.setattr(
        column_generation, "TUNING", column_generation.TUNING._replace(open_sites_for_cuts=0)
    )
    for seed in SEEDS:
        optimum = optimum_of(seed)
        cutoff = optimum * (1 + slack) if slack and optimum < math.inf else None
        check_against(optimum, tight_problem(seed), column_tree, cutoff)
    assert used["cut"] > 20
    assert not slack or (used["fixed arc"] > 500 and used["fixed site"] > 5)


def test_branching_alone_finds_the_optimum(used, monkeypatch):
    monkeypatch.setattr(column_generation.ColumnGeneration, "_add_cuts", lambda *_: False)
    for seed in range(150):
        check_against(optimum_of(seed), tight_problem(seed), column_tree)
    assert used["count branch"] > 20
    assert used["customer branch"] > 5


def test_the_split_of_last_resort_is_enough_by_itself(used, monkeypatch):
    monkeypatch.setattr(column_generation.ColumnGeneration, "_add_cuts", lambda *_: False)
    monkeypatch.setattr(branching, "_count_splits", lambda *_: [])
    monkeypatch.setattr(branching, "_customer_splits", lambda *_: [])
    for seed in SEEDS[:8]:
        check_against(optimum_of(seed), tight_problem(seed), column_tree)
    assert used["customer branch"] > 5


def test_a_tree_with_no_memory_to_spare_goes_depth_first(used, monkeypatch):
    monkeypatch.setattr(frontier, "_MOST_WAITING_BYTES", -1)
    monkeypatch.setattr(column_generation.ColumnGeneration, "_add_cuts", lambda *_: False)
    for seed in SEEDS:
        check_against(optimum_of(seed), tight_problem(seed), column_tree)
    assert used["count branch"] > 5


@pytest.mark.parametrize("slack", [None, 1e-4], ids=["no cutoff", "cutoff just above the optimum"])
def test_the_site_tree_finds_the_optimum_with_highs_at_its_leaves(monkeypatch, slack):
    cuts, cut_off = [], Formulation.cut_off
    monkeypatch.setattr(Assignment, "_search_tree", lambda *_: False)
    monkeypatch.setattr(assignment, "TUNING", assignment.TUNING._replace(most_ranged_pairs=0))
    monkeypatch.setattr(
        Formulation,
        "cut_off",
        lambda *given, **named: cuts.append(cut_off(*given, **named)) or cuts[-1],
    )
    for seed in SEEDS[:20]:
        optimum = optimum_of(seed)
        cutoff = optimum * (1 + slack) if slack and optimum < math.inf else None
        check_against(optimum, tight_problem(seed), SiteTree, cutoff)
    assert cuts and (slack or sum(cuts) > 0)


@pytest.mark.parametrize("unit", [1, 0.37], ids=["whole means", "other means"])
def test_splitting_the_ranges_of_loads_keeps_the_optimum(monkeypatch, unit):
    splits, split = [], LoadRanges.split
    monkeypatch.setattr(assignment, "filling_of_part", lambda _: None)
    monkeypatch.setattr(Assignment, "_search_tree", lambda *_: False)
    monkeypatch.setattr(LoadRanges, "split", lambda *given: splits.append(1) or split(*given))
    for seed in (1, 2, 4, 5, 7, 8, 10, 11, 13, 14):
        problem, optimum = tight_problem(seed), optimum_of(seed)
        scaled = {name: unit * getattr(problem, name) for name in ("mean", "std", "capacity")}
        cutoff = optimum * 1.05 if optimum < math.inf else None
        check_against(optimum, problem.replace(**scaled), SiteTree, cutoff)
    assert len(splits) > 30


@pytest.mark.parametrize("kind", ["independent", "minimums"])
@pytest.mark.parametrize("most_kept", [0, 20_000], ids=["ranges", "combinations"])
def test_the_tree_on_levels_keeps_the_optimum_at_the_leaves(monkeypatch, kind, most_kept):
    packs, pack = [], levels.LevelTree._pack
    monkeypatch.setattr(Assignment, "_search_tree", lambda *_: False)
    monkeypatch.setattr(combinations, "_MOST_KEPT", most_kept)
    monkeypatch.setattr(filling, "_MOST_ROOM", 1.22)
    monkeypatch.setattr(levels.LevelTree, "_is_settled_by_a_trial", lambda *_: False)
    monkeypatch.setattr(levels.LevelTree, "_pack", lambda *given: packs.append(1) or pack(*given))
    for seed in (1, 2, 4, 5, 7, 8, 10, 11):
        optimum = optimum_of(seed, kind)
        cutoff = optimum * 1.05 if optimum < math.inf else None
        check_against(optimum, tight_problem(seed, kind), SiteTree, cutoff)
    assert len(packs) > 10


@pytest.mark.parametrize("kind", ["independent", "common", "both", "rules"])
def test_going_through_the_sets_of_sites_finds_the_optimum(kind):
    checked = 0
    for seed in range(24):
        problem = tight_problem(seed, kind)
        if not unaided_proof(problem)[0].instance.dummies:
            optimum, checked = optimum_of(seed, kind), checked + 1
            cutoff = optimum * 1.02 if optimum < math.inf else None
            check_against(optimum, problem, set_tree, cutoff)
    assert checked > 8


def test_sets_that_are_too_many_for_one_list_keep_their_bound(monkeypatch):
    monkeypatch.setattr(site_sets, "_MOST_SETS", 6)
    outcomes = Counter()
    for seed in range(30):
        problem = tight_problem(seed)
        problem = problem.replace(opening_cost=300 + 37 * np.arange(problem.site_count), p=None)
        optimum, (incumbent, dual) = enumerated_optimum(problem), unaided_proof(problem)
        tree, searcher = set_tree(incumbent, dual), searcher_for(incumbent)
        while not tree.frontier.is_finished:
            tree.explore(searcher)
        assert tree.frontier.bound <= optimum
        outcomes[incumbent.gap_above(tree.frontier.bound) <= 0] += 1
    assert min(outcomes[True], outcomes[False]) > 2


@pytest.mark.parametrize("make_tree", [column_tree, enumerating_tree, SiteTree])
@pytest.mark.parametrize("make_problem", [random_problem, planner_problem])
def test_the_trees_take_every_field(make_tree, make_problem):
    outcomes = Counter()
    for seed in range(150):
        problem = make_problem(seed, 7)
        if max(problem.min_open, problem.must_open.sum()) <= min(
            problem.max_open, (~problem.must_close).sum()
        ):
            optimum = enumerated_optimum(problem)
            check_against(optimum, problem, make_tree)
            outcomes[optimum < math.inf] += 1
    assert outcomes[True] > 80
    assert outcomes[False] > 10


@pytest.mark.parametrize("kind", ["common", "hedges", "minimums", "both", "rules"])
@pytest.mark.parametrize("make_tree", [column_tree, SiteTree])
def test_both_trees_cut_fix_and_branch_soundly_under_the_new_rules(
    used, monkeypatch, make_tree, kind
):
    monkeypatch.setattr(
        column_generation, "TUNING", column_generation.TUNING._replace(open_sites_for_cuts=0)
    )
    for seed in range(16 if make_tree is column_tree else 4):
        optimum = optimum_of(seed, kind)
        cutoff = optimum * 1.02 + 1 if seed % 4 and optimum < math.inf else None
        check_against(optimum, tight_problem(seed, kind), make_tree, cutoff)
    assert make_tree is SiteTree or min(used["fixed arc"], used["cut"] + used["count branch"]) > 0


@pytest.mark.parametrize(
    ("dual", "kinds"),
    [(PolyakDual, ["independent", "common", "rules"]), (LagrangianDual, ["minimums", "rules"])],
)
def test_the_site_tree_branches_on_counts_and_fixes_sites_soundly(monkeypatch, dual, kinds):
    seen, branch, reverse = Counter(), SiteTree._branch, dual.bounds_if_reversed

    def counted_branch(*given):
        children = branch(*given)
        seen["count"] += children[0].branch is not None
        return children

    def counted_fixing(dual):
        is_chosen, bounds = reverse(dual)
        seen["fixed"] += (bounds >= cutoff).sum()
        return is_chosen, bounds

    monkeypatch.setattr(SiteTree, "_branch", counted_branch)
    monkeypatch.setattr(dual, "bounds_if_reversed", counted_fixing)
    for seed in range(20, 60):
        kind = kinds[seed % len(kinds)]
        cutoff = optimum_of(seed, kind) * 1.0001 + 1e-6
        if cutoff < math.inf:
            check_against(optimum_of(seed, kind), tight_problem(seed, kind), SiteTree, cutoff)
    assert min(seen["count"], seen["fixed"]) > 10


@pytest.mark.parametrize("seed", range(100))
def test_highs_on_the_whole_core_agrees_with_enumeration(seed):
    problem = planner_problem(seed)
    if max(problem.min_open, problem.must_open.sum()) <= min(
        problem.max_open, (~problem.must_close).sum()
    ):
        incumbent, dual = unaided_proof(problem)
        program = BranchAndCut(incumbent, Formulation(incumbent.instance, dual.all_arcs()))
        assert program.solve()
        optimum = enumerated_optimum(problem)
        assert incumbent.cost == pytest.approx(optimum), seed
        assert program.bound <= optimum * (1 + 1e-9) + 1e-9, seed
        # It claims no bound that is tiny beside its dearest cost.
        is_tiny = optimum < 1e-3 * incumbent.instance.forbidden
        assert is_tiny or incumbent.gap_above(program.bound) <= 1e-6, seed


def test_no_bound_comes_from_highs_completing_the_relaxed_solution():
    """Left in place, that solution starts a search of its own, whose bound reaches our callback."""
    rng = np.random.default_rng(4)
    problem = Problem(
        mean=rng.integers(5, 35, 60),
        capacity=rng.integers(150, 320, 14),
        opening_cost=rng.integers(500, 900, 14),
        costs=rng.integers(1, 100, (60, 14)),
        model="cpmp",
    )
    incumbent, dual = unaided_proof(problem)
    program, bounds = BranchAndCut(incumbent, Formulation(incumbent.instance, dual.all_arcs())), []
    incumbent.checkpoint = lambda: bounds.append(program.bound)
    program.solve()
    assert max(bounds) <= solve(problem).objective + 1e-6
