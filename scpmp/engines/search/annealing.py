"""One run of simulated annealing from a start: the cooling schedule around the kernel."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scpmp.engines.core import work
from scpmp.engines.core.compiling import record
from scpmp.engines.core.instance import Instance
from scpmp.engines.core.neighbours import Neighbours
from scpmp.engines.search.state import empty_log, empty_state
from scpmp.engines.search.steps import empty_best, empty_scratch, load, take_steps
from scpmp.model.plan import Plan

_SECONDS_PER_STEP = 3e-6


class AnnealingParameters(NamedTuple):
    """The cooling schedule. A stage is a run of steps at one temperature."""

    hottest: float = 0.8  # Temperatures are multiples of a customer's mean cost.
    coldest: float = 0.025
    quench: float = 0.15  # Over this last share of the run the temperature falls to zero.
    least_stages: int = 24
    # A very short run has fewer, since each costs as much as some dozens of steps.
    fewest_stages: int = 5
    fewest_steps_per_stage: int = 100
    most_steps_per_stage: int = 8000
    repair_stages: int = 8  # Follow a run that met no feasible plan.
    overloaded_share: float = 0.02  # Of the open sites, tolerated at first.
    overloads_end: float = 0.85  # By this share of the run, none is tolerated.


TUNING = AnnealingParameters()


class Annealing:
    """Temperatures are multiples of the mean cost of a customer, so that units do not matter."""

    def __init__(self, instance: Instance, near: Neighbours, start: Plan, seed: int) -> None:
        self._instance, self._near = instance, near
        self._state = state = empty_state(instance, seed)
        self._log, self._scratch = empty_log(instance), empty_scratch(instance)
        self._best = empty_best(instance)
        sites_per_open = len(instance.capacity) // len(start.open_sites)
        reachable = near.site_costs[:, min(sites_per_open, near.site_costs.shape[1] - 1)]
        self._scale = _mean_allowed(instance, reachable) or instance.forbidden / len(reachable) / 8
        state.totals["penalty"] = 2 * self._scale / state.totals["typical_demand"]
        load(instance, near, state, start.open_sites, start.assignment)
        self._dials = record(
            steps=int(seed % 2**31),
            temperature=0.0,
            recentring_gain=0.0,
            tolerated_overloads=0,
            most_removed=14,
            site_chance=0.25,
            repair_chance=0.0,
            penalty_pace=0.2,
            least_penalty=state.totals["penalty"] / 100,
            most_penalty=10 * instance.forbidden / state.totals["typical_demand"],
        )
        self.advance(0, 0.0, 1.0)

    @property
    def best_cost(self) -> float:
        """The cost of the best feasible plan met so far, or infinity."""
        return float(self._best.totals["cost"]) if self._best.totals["open"] else math.inf

    def best_plan(self) -> Plan | None:
        best = self._best
        return (
            Plan(best.open_sites[: best.totals["open"]], best.site_of)
            if best.totals["open"]
            else None
        )

    def current_plan(self) -> Plan:
        return Plan(self._state.sites[: self._state.totals["open"]], self._state.site_of)

    def cool(self, steps: int, heat: float = 1.0) -> Iterator[int]:
        """Cool from `heat` (1 melts the start, 0 only polishes it), yielding each stage's steps."""
        least = min(steps // TUNING.fewest_steps_per_stage, TUNING.least_stages)
        stages = max(least, TUNING.fewest_stages, math.ceil(steps / TUNING.most_steps_per_stage))
        for stage in range(stages):
            progress = stage / (stages - 1)
            self.advance(steps // stages + 1, heat * (1 - progress), progress)
            yield steps // stages + 1
        # With no plan yet, the penalty may still be far too low, or all listed sites may be full.
        self._state.totals["far_sites_per_insert"] = 1000
        for _ in range(TUNING.repair_stages):
            if self.best_cost < math.inf:
                return
            totals = self._state.totals
            totals["penalty"] = min(10 * totals["penalty"], self._dials["most_penalty"])
            self.advance(steps // stages + 1, 0.0, 1.0)
            yield steps // stages + 1

    def advance(self, steps: int, heat: float, progress: float) -> None:
        state, dials = self._state, self._dials
        scale = _mean_allowed(self._instance, state.cost_of) or self._scale
        dials["temperature"] = scale * TUNING.coldest * (TUNING.hottest / TUNING.coldest) ** heat
        dials["temperature"] *= min(1.0, (1 - progress) / TUNING.quench) ** 2
        dials["recentring_gain"] = scale
        leniency = max(0.0, 1 - progress / TUNING.overloads_end)
        dials["tolerated_overloads"] = int(
            TUNING.overloaded_share * state.totals["open"] * leniency**0.5
        )
        dials["repair_chance"] = 0.05 if leniency else 0.25
        work.add(1e-4 + steps * _SECONDS_PER_STEP)
        take_steps(
            self._instance, self._near, state, self._log, self._best, self._scratch, dials, steps
        )


def _mean_allowed(instance: Instance, costs: np.ndarray) -> float:
    allowed = costs[costs < instance.forbidden]
    return float(allowed.sum()) / len(allowed) if len(allowed) else 0.0
