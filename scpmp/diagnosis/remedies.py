"""The smallest change to p, or to the service level, that gives an infeasible problem a plan."""

import time

import numpy as np

from scpmp.break_points import between, break_point, percent
from scpmp.diagnosis.packing import pack
from scpmp.plan import Plan
from scpmp.problem import Problem
from scpmp.result import Remedy

_BASE_SECONDS = 0.4
_SECONDS_PER_CUSTOMER = 1e-4
_QUICK_RETRIES = 30
_THOROUGH_RETRIES = 3000
_BISECTIONS = 40


def find_remedies(problem: Problem, most_seconds: float) -> tuple[Remedy, ...]:
    """Remedies for a problem that is proven infeasible, each with a verified plan."""
    began = time.monotonic()
    seconds = min(most_seconds, _BASE_SECONDS + _SECONDS_PER_CUSTOMER * problem.customer_count)
    has_level = problem.model != "cpmp" and np.isnan(problem.site_service_level).any()
    found = [_nearest_p(problem, began + seconds / (2 if has_level else 1))]
    if has_level:
        found.append(_highest_level(problem, began + seconds))
    return tuple(remedy for remedy in found if remedy is not None)


def _nearest_p(problem: Problem, deadline: float) -> Remedy | None:
    """Opening one more site never spoils a plan, so the counts that have one form a range."""
    available = int((~problem.must_close).sum())
    if available == 0 or problem.min_open <= available <= problem.max_open:
        return None
    if problem.min_open > available:
        plan = pack(problem.replace(p=available), deadline, _THOROUGH_RETRIES).plan
        return None if plan is None else _p_remedy(problem, plan, "most", proven=True)
    least = problem.max_open + 1
    plan = pack(problem.replace(p=(least, available)), deadline, _THOROUGH_RETRIES).plan
    if plan is None:
        return None
    proven = len(plan.open_sites) == least
    while not proven and time.monotonic() < deadline:
        fewer = problem.replace(p=(least, len(plan.open_sites) - 1))
        packing = pack(fewer, deadline, _THOROUGH_RETRIES)
        if packing.plan is None:
            proven = packing.impossible
            break
        plan = packing.plan
        proven = len(plan.open_sites) == least
    return _p_remedy(problem, plan, "least", proven=proven)


def _p_remedy(problem: Problem, plan: Plan, extreme: str, *, proven: bool) -> Remedy:
    count = len(plan.open_sites)
    claim = f"That is the {extreme} possible." if proven else "A lower p may have one too."
    return Remedy(
        field="p",
        value=count,
        proven=proven,
        detail=f"With p = {count} there is a plan. {claim}",
        problem=problem.replace(p=count),
        plan=plan,
    )


def _highest_level(problem: Problem, deadline: float) -> Remedy | None:
    """Bisect for a good plan, then step from break point to break point for the proof."""
    assert problem.service_level is not None
    plan = pack(problem.replace(service_level=0.5), deadline, _THOROUGH_RETRIES).plan
    if plan is None:
        return None
    point, high = break_point(problem, plan, 0.5), problem.service_level
    for _ in range(_BISECTIONS):
        if point.beyond >= high or time.monotonic() >= deadline:
            break
        level = between(point.beyond, high, 0.5, problem.distribution)
        better = pack(problem.replace(service_level=level), deadline, _QUICK_RETRIES).plan
        if better is None:
            high = level
        else:
            plan, point = better, break_point(problem, better, level)
    proven = point.beyond >= problem.service_level
    while not proven:
        above = problem.replace(service_level=point.beyond)
        packing = pack(above, deadline, _THOROUGH_RETRIES)
        if packing.plan is None:
            proven = packing.impossible
            break
        plan, point = packing.plan, break_point(problem, packing.plan, point.beyond)
        proven = point.beyond >= problem.service_level
    claim = "That is the highest possible." if proven else "A higher level may have one too."
    return Remedy(
        field="service_level",
        value=point.last,
        proven=proven,
        detail=f"At a service level of {percent(point.last)} there is a plan. {claim}",
        problem=problem.replace(service_level=point.last),
        plan=plan,
    )
