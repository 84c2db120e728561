"""A job of any kind, and the one table that says how each kind is run."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, get_args

from scpmp import checks, methods
from scpmp.errors import InvalidInputError
from scpmp.options import Options
from scpmp.plan import Plan
from scpmp.problem import Problem
from scpmp.result import Result
from scpmp.run import ShouldStop
from scpmp.solving import solve
from scpmp.studies import comparing, evaluating, expanding, sweeping
from scpmp.studies.comparison import CompareResult
from scpmp.studies.results import EvaluateResult, ExpandResult, SweepResult
from scpmp.studies.specs import (
    CompareSpec,
    EvaluateSpec,
    ExpandSpec,
    StudySpec,
    SweepSpec,
    renamed_field,
)

Kind = Literal["solve", "sweep", "compare", "expand", "evaluate"]
AnyResult = Result | SweepResult | CompareResult | ExpandResult | EvaluateResult


@dataclass(frozen=True, kw_only=True)
class Request:
    """Checked when made; an error names its field by its path in a request document.

    `study` is the kind's spec, and None for a solve. `warnings` are doubts about the input,
    which every result repeats.
    """

    problem: Problem
    name: str | None = None
    kind: Kind = "solve"
    options: Options = field(default_factory=Options)
    initial_plan: Plan | None = None
    study: StudySpec | None = None
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        checks.one_of("kind", self.kind, get_args(Kind))
        kind = _KINDS[self.kind]
        if not isinstance(self.study, kind.spec):
            raise InvalidInputError("study", f"must be of type {kind.spec.__name__}")
        if self.initial_plan is not None:
            self.initial_plan.check_fits(self.problem, "initial_plan")
        kind.check(self.problem, self.study, self.options)

    @property
    def longest_seconds(self) -> float:
        """The time limit of the whole request; a comparison's limit is for each solve."""
        study = self.study
        solves = 2 * len(study.pairs) * study.repeats if isinstance(study, CompareSpec) else 1
        return self.options.time_limit * solves


def run_request(
    request: Request,
    on_progress: Callable[[AnyResult], None] | None = None,
    should_stop: ShouldStop | None = None,
    *,
    resume: AnyResult | None = None,
) -> AnyResult:
    """Run a request. `on_progress` gets partial results of the same type as the final one.

    `resume` is the last partial result of an earlier attempt, whose work is then kept.
    """
    kind = _KINDS[request.kind]

    def with_warnings(result: AnyResult) -> AnyResult:
        return replace(result, warnings=tuple(dict.fromkeys(request.warnings + result.warnings)))

    extras = {"initial_plan": request.initial_plan, "resume": resume}
    return with_warnings(
        kind.run(
            request.problem,
            *(() if request.study is None else (request.study,)),
            request.options,
            (lambda partial: on_progress(with_warnings(partial))) if on_progress else None,
            should_stop=should_stop,
            **{name: extras[name] for name in kind.takes},
        )
    )


class _Kind(NamedTuple):
    spec: type
    check: Callable[[Problem, Any, Options], None]
    run: Callable[..., AnyResult]
    takes: tuple[str, ...]


def _check_solve(problem: Problem, _spec: None, options: Options) -> None:
    with renamed_field("solver.method"):
        methods.check_suits(options.method, problem)


_KINDS: dict[Kind, _Kind] = {
    "solve": _Kind(type(None), _check_solve, solve, ("initial_plan", "resume")),
    "sweep": _Kind(SweepSpec, sweeping.check, sweeping.sweep, ("initial_plan", "resume")),
    "compare": _Kind(CompareSpec, comparing.check, comparing.compare, ("resume",)),
    "expand": _Kind(ExpandSpec, expanding.check, expanding.expand, ("initial_plan", "resume")),
    "evaluate": _Kind(EvaluateSpec, evaluating.check, evaluating.evaluate, ()),
}
