"""Capacitated p-median problems with uncertain demand (SCPMP-ND) or known demand (CPMP)."""

from scpmp.errors import InvalidInputError
from scpmp.history import estimate_demand
from scpmp.methods import warm_up
from scpmp.options import Options
from scpmp.plan import Plan
from scpmp.problem import Problem
from scpmp.result import Diagnosis, Remedy, Result
from scpmp.service_level import SiteReport
from scpmp.solving import solve
from scpmp.studies.comparing import compare
from scpmp.studies.comparison import CompareResult
from scpmp.studies.evaluating import evaluate
from scpmp.studies.expanding import expand
from scpmp.studies.results import EvaluateResult, ExpandResult, SweepResult
from scpmp.studies.specs import (
    CompareSpec,
    EvaluateSpec,
    ExpandSpec,
    Expansion,
    MethodPair,
    SweepSpec,
)
from scpmp.studies.sweeping import sweep
from scpmp.verifier import Verdict, Violation, verify

__version__ = "0.1.0"

__all__ = [
    "CompareResult",
    "CompareSpec",
    "Diagnosis",
    "EvaluateResult",
    "EvaluateSpec",
    "ExpandResult",
    "ExpandSpec",
    "Expansion",
    "InvalidInputError",
    "MethodPair",
    "Options",
    "Plan",
    "Problem",
    "Remedy",
    "Result",
    "SiteReport",
    "SweepResult",
    "SweepSpec",
    "Verdict",
    "Violation",
    "compare",
    "estimate_demand",
    "evaluate",
    "expand",
    "solve",
    "sweep",
    "verify",
    "warm_up",
]
