"""Calling each of the search's kernels once, which loads or compiles it."""

import numpy as np

from scpmp.engines.kernels.incumbent import Incumbent
from scpmp.engines.kernels.neighbours import find_neighbours
from scpmp.engines.kernels.translation import Translation
from scpmp.engines.packing.packer import pack_largest
from scpmp.engines.search.searcher import Searcher
from scpmp.engines.search.site_prices import priced_start
from scpmp.model.problem import Problem


def sample_incumbent() -> Incumbent:
    """A tiny problem with no plan yet, and nothing to stop the work on it."""
    points = [(0, 0), (0, 1), (1, 0)]
    problem = Problem(
        mean=[1, 1, 1],
        capacity=[2, 2, 2],
        customer_coordinates=points,
        site_coordinates=points,
        model="cpmp",
    )
    return Incumbent(Translation(problem).instance, 0.0, lambda: None)


def sample_searcher() -> Searcher:
    incumbent = sample_incumbent()
    near = find_neighbours(incumbent.instance, incumbent.checkpoint)
    return Searcher(incumbent, near, np.random.default_rng(0))


def load_search_kernels() -> None:
    searcher = sample_searcher()
    incumbent = searcher.incumbent
    priced_start(incumbent.instance, searcher.from_scratch(1).open_sites, incumbent.checkpoint)
    pack_largest(incumbent, 1, searcher.rng)
