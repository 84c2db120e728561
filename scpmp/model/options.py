"""How to solve."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from scpmp.model import checks
from scpmp.model.errors import InvalidInputError

Method = Literal["auto", "bonmin", "highs", "search"]
Formulation = Literal["convex", "paper"]
# The engines of `auto`, which docs/methods.md describes.
ENGINES = (
    *("construction", "annealing", "regions", "lagrangian_regions", "aggregation", "mip_regions"),
    *("subgradient", "sifting", "dualised_rules", "core_mip", "radius_mip", "lagrangian_tree"),
    *("branch_and_price", "cluster_enumeration", "site_branching", "set_enumeration"),
    *("spatial_branching", "linearisation", "flow_tree", "flow_regions", "covering"),
    *("load_levels", "presolve", "dives"),
)


@dataclass(frozen=True, kw_only=True)
class Options:
    """The method and its limits. `time_limit` is in wall seconds.

    With `starts` None, the method decides how many to make. `without` names `ENGINES` that `auto`
    must not use.
    """

    method: Method = "auto"
    time_limit: float = 60.0
    gap: float = 1e-6
    starts: int | None = None
    seed: int = 0
    threads: int = 1
    formulation: Formulation = "convex"
    without: Sequence[str] = ()

    def __post_init__(self) -> None:
        checks.one_of("method", self.method, get_args(Method))
        checks.one_of("formulation", self.formulation, get_args(Formulation))
        if not 0 < self.time_limit < math.inf:
            raise InvalidInputError("time_limit", f"must be above 0, not {self.time_limit}")
        if not 0 <= self.gap <= 1:
            raise InvalidInputError("gap", f"must be from 0 to 1, not {self.gap}")
        if self.starts is not None:
            checks.whole_number("starts", self.starts, 1)
        checks.whole_number("seed", self.seed, 0)
        checks.whole_number("threads", self.threads, 1)
        if isinstance(self.without, str):
            raise InvalidInputError("without", "must be a list of names, not one text")
        object.__setattr__(self, "without", tuple(self.without))
        for name in self.without:
            checks.one_of("without", name, ENGINES)
