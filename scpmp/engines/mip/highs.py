"""The one wrapper of HiGHS: it scales costs, counts work, and reports only bounds that hold."""

import math
from collections.abc import Callable
from typing import Any, Literal

import highspy
import numpy as np

from scpmp.engines.core import work
from scpmp.engines.mip.program import Program, Rows, unit_for
from scpmp.model.arrays import Floats, Ints

Ending = Literal["optimal", "infeasible", "cut_short", "failed"]

# For counting work. A search is limited by its nodes, as HiGHS has no limit on iterations there.
_SECONDS_PER_RUN, _SECONDS_PER_ITERATION = 2e-3, 2e-4
_SMALL_PROGRAM = 3000
_SECONDS_PER_NODE, _SECONDS_PER_COLUMN_AT_ROOT = 1e-3, 1e-4
# HiGHS's tolerances are absolute. The dearest column is scaled far above them, and a bound that
# is still near them is not believed.
_SCALED_COST, _SMALLEST_TRUSTED = 2e4, 10.0
_ENDINGS: dict[Any, Ending] = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kSolutionLimit: "cut_short",
    highspy.HighsModelStatus.kTimeLimit: "cut_short",
}
_OPTIONS = {
    "output_flag": False,
    # Else it starts a thread for every core, in each thread that calls it.
    "threads": 1,
    "parallel": "off",
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
}


class Highs:
    """HiGHS on a program, which may gain rows between runs. No solution costs less than `bound`."""

    def __init__(self, program: Program, **options: object) -> None:
        self.bound, self.iterations = -math.inf, 0
        # Gets each integer solution and its cost.
        self.on_solution: Callable[[Floats, float], None] = lambda values, cost: None
        self.should_stop: Callable[[], bool] = lambda: False
        self._program, self._rows_passed, self._cutoff = program, 0, math.inf
        self._highs = highs = highspy.Highs()
        for name, value in (_OPTIONS | options).items():
            highs.setOptionValue(name, value)
        for block in program.columns:
            highs.addVars(len(block.cost), block.low, block.high)
        dearest = float(np.abs(program.cost).max())
        self._unit = unit_for(dearest, _SCALED_COST)
        self._least_trusted = _SMALLEST_TRUSTED * self._unit if dearest else -math.inf
        highs.changeColsCost(program.width, np.arange(program.width), program.cost / self._unit)
        self._is_integer = False

    @property
    def values(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    @property
    def duals(self) -> Floats:
        """Of the rows, after `relax`."""
        return np.asarray(np.array(self._highs.getSolution().row_dual) * self._unit)

    @property
    def objective(self) -> float:
        scaled = self._highs.getInfo().objective_function_value
        return float(self._program.constant + scaled * self._unit)

    def relax(self, seconds: float) -> Ending:
        """Solve the linear relaxation. It cannot follow a `search`."""
        if (ending := self._run(seconds)) == "optimal":
            self._raise_bound(self._highs.getInfo().objective_function_value)
        return ending

    def search(
        self, seconds: float, cutoff: float = math.inf, most_work: float = math.inf
    ) -> Ending:
        """Branch and bound. It is "infeasible" if no solution costs less than the cutoff."""
        highs, self._cutoff = self._highs, cutoff
        if not self._is_integer:
            self._make_integer()
        highs.setOptionValue("objective_bound", (cutoff - self._program.constant) / self._unit)
        highs.setOptionValue("mip_max_nodes", int(min(1 + most_work / _SECONDS_PER_NODE, 2e9)))
        # HiGHS would complete the last solution first, and report that search's bound as ours.
        highs.clearSolver()
        work.add(0.01 + _SECONDS_PER_COLUMN_AT_ROOT * self._program.width)
        if (ending := self._run(seconds)) == "optimal":
            self._raise_bound(highs.getInfo().mip_dual_bound)
        return ending

    def replace_last_rows(self, rows: Rows) -> None:
        """Give the last rows other weights and limits. The basis is kept, and the bound is not."""
        self._pass_rows()
        old, self._program.rows[-1], self.bound = self._program.rows[-1], rows, -math.inf
        numbers = self._highs.getNumRow() - len(rows.low) + np.arange(len(rows.low))
        row_of = np.repeat(numbers, np.diff(rows.starts))
        for entry in np.flatnonzero(rows.weights != old.weights).tolist():
            self._highs.changeCoeff(row_of[entry], rows.columns[entry], rows.weights[entry])
        self._highs.changeRowsBounds(len(numbers), numbers, rows.low, rows.high)

    def limit_columns(self, columns: Ints, low: float, high: float) -> None:
        """The basis is kept. Any later bound is for the program with these limits."""
        limits = np.full(len(columns), low), np.full(len(columns), high)
        self._highs.changeColsBounds(len(columns), columns, *limits)

    def _pass_rows(self) -> None:
        for rows in self._program.rows[self._rows_passed :]:
            entries = len(rows.columns), rows.starts[:-1], rows.columns, rows.weights
            self._highs.addRows(len(rows.low), rows.low, rows.high, *entries)
        self._rows_passed = len(self._program.rows)

    def _make_integer(self) -> None:
        highs, self._is_integer = self._highs, True
        kinds = self._program.is_integer.astype(np.uint8)
        highs.changeColsIntegrality(len(kinds), np.arange(len(kinds)), kinds)
        highs.cbMipInterrupt.subscribe(self._watch)
        highs.cbMipSolution.subscribe(self._pass_solution_on)

    def _run(self, seconds: float) -> Ending:
        self._pass_rows()
        highs = self._highs
        highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 0.0))
        if highs.run() == highspy.HighsStatus.kError:
            # The caller's own HiGHS has fixed this thread's pool at another size.
            highs.setOptionValue("threads", 0)
            highs.run()
        iterations = max(highs.getInfo().simplex_iteration_count, 0)
        self.iterations += iterations
        # A small linear program is far quicker than a search's, with its cuts.
        share = 1.0 if self._is_integer else min(self._program.width / _SMALL_PROGRAM, 1.0)
        work.add(_SECONDS_PER_RUN + share * _SECONDS_PER_ITERATION * iterations)
        if (ending := _ENDINGS.get(highs.getModelStatus(), "failed")) == "infeasible":
            self._raise_bound(math.inf)
        return ending

    def _raise_bound(self, scaled: float) -> None:
        """HiGHS prunes at the cutoff, so it proves nothing above that."""
        bound = min(self._program.constant + scaled * self._unit, self._cutoff)
        if bound >= self._least_trusted:
            self.bound = max(self.bound, bound)

    def _watch(self, event: Any) -> None:
        if (bound := event.data_out.mip_dual_bound) < math.inf:
            self._raise_bound(bound)
        event.interrupt(self.should_stop())

    def _pass_solution_on(self, event: Any) -> None:
        cost = self._program.constant + event.data_out.objective_function_value * self._unit
        self.on_solution(np.array(event.data_out.mip_solution), cost)
