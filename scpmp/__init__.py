"""Capacitated p-median problems with uncertain demand (SCPMP-ND) or known demand (CPMP)."""

from scpmp.errors import InvalidInputError
from scpmp.methods import warm_up
from scpmp.options import Options
from scpmp.plan import Plan
from scpmp.problem import Problem
from scpmp.result import Diagnosis, Result
from scpmp.service_level import SiteReport
from scpmp.solving import solve
from scpmp.verifier import Verdict, Violation, verify

__version__ = "0.1.0"

__all__ = [
    "Diagnosis",
    "InvalidInputError",
    "Options",
    "Plan",
    "Problem",
    "Result",
    "SiteReport",
    "Verdict",
    "Violation",
    "solve",
    "verify",
    "warm_up",
]
