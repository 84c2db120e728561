"""What each study is asked. Errors name fields as a request document does."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal, get_args

from scpmp import checks
from scpmp.arrays import Floats
from scpmp.errors import InvalidInputError
from scpmp.options import Method
from scpmp.plan import Plan
from scpmp.problem import Model, SiteStatus

Demand = Literal["normal", "uniform", "exponential", "gamma", "history"]

# Each attempt lists all the sites added so far, so a result grows with the square of this.
MOST_EXPANSIONS = 1000


@dataclass(frozen=True)
class SweepSpec:
    """Every service level from `start` to `end`, or only the listed `levels`.

    Listed levels are sorted, and `start` and `end` become the first and the last of them.
    """

    start: float = 0.9
    end: float = 0.9997
    levels: Sequence[float] | None = None

    def __post_init__(self) -> None:
        if self.levels is not None:
            levels = {
                checks.service_level(f"sweep.levels[{place}]", level)
                for place, level in enumerate(self.levels)
            }
            if not levels:
                raise InvalidInputError("sweep.levels", "must hold at least one level")
            object.__setattr__(self, "levels", tuple(sorted(levels)))
            object.__setattr__(self, "start", min(levels))
            object.__setattr__(self, "end", max(levels))
        checks.service_level("sweep.from", self.start)
        checks.service_level("sweep.to", self.end)
        if self.start > self.end:
            raise InvalidInputError("sweep.from", f"{self.start} is above the end, {self.end}")


@dataclass(frozen=True)
class MethodPair:
    """The method for each model."""

    cpmp: Method
    scpmp_nd: Method

    def for_model(self, model: Model) -> Method:
        return self.cpmp if model == "cpmp" else self.scpmp_nd


@dataclass(frozen=True)
class CompareSpec:
    pairs: Sequence[MethodPair] = (MethodPair("highs", "bonmin"), MethodPair("auto", "auto"))
    repeats: int = 1

    def __post_init__(self) -> None:
        checks.whole_number("compare.repeats", self.repeats, 1)
        if not self.pairs:
            raise InvalidInputError("compare.pairs", "must hold at least one pair")
        for place, pair in enumerate(self.pairs):
            for model in get_args(Model):
                field = f"compare.pairs[{place}].{model}"
                checks.one_of(field, pair.for_model(model), get_args(Method))


@dataclass(frozen=True, kw_only=True)
class Expansion:
    """A site that could be built.

    It needs `coordinates`, or, where the problem has a cost matrix, `costs`: one for each
    customer, with None for a forbidden pair.
    """

    id: str
    capacity: float
    coordinates: tuple[float, float] | None = None
    costs: Sequence[float | None] | None = None
    opening_cost: float = 0.0
    service_level: float | None = None
    status: SiteStatus = "candidate"


@dataclass(frozen=True)
class ExpandSpec:
    """The sites that could be built, in order of priority."""

    sites: Sequence[Expansion]

    def __post_init__(self) -> None:
        if not 1 <= len(self.sites) <= MOST_EXPANSIONS:
            raise InvalidInputError("expansions", f"must hold 1 to {MOST_EXPANSIONS:,} sites")


@dataclass(frozen=True)
class EvaluateSpec:
    """A plan, and the demand to try it under.

    With `demand="history"`, `history` has a row per customer and a column per period, and each
    period is played once. All intervals hold together with probability `confidence`.
    """

    plan: Plan
    demand: Demand = "normal"
    samples: int = 100_000
    confidence: float = 0.99
    history: Floats | None = None

    def __post_init__(self) -> None:
        checks.one_of("evaluate.demand", self.demand, get_args(Demand))
        checks.whole_number("evaluate.samples", self.samples, 1)
        if not 0.5 <= self.confidence < 1:
            raise InvalidInputError(
                "evaluate.confidence", f"must be at least 0.5 and below 1, not {self.confidence}"
            )


StudySpec = SweepSpec | CompareSpec | ExpandSpec | EvaluateSpec


@contextmanager
def renamed_field(field: str) -> Iterator[None]:
    """Give any input error raised inside the name that the field has in a request."""
    try:
        yield
    except InvalidInputError as error:
        raise InvalidInputError(field, error.cause) from error
