"""Other solvers, each with a fair model. They return a plan and their own lower bound."""

import highspy
import numpy as np
import pulp
import pyscipopt
from scipy import sparse
from spopt.locate import PMedian

from scpmp import Options, Plan, Problem
from scpmp.model.costs import cost_matrix
from scpmp.model.service_level import safety_factors

Answer = tuple[Plan | None, float | None]


def spopt(problem: Problem, options: Options) -> Answer:
    """PySAL spopt's capacitated p-median model in HiGHS. It weights costs by demand."""
    model = PMedian.from_cost_matrix(
        cost_matrix(problem) / problem.mean[:, None],
        problem.mean,
        p_facilities=problem.min_open,
        facility_capacities=problem.capacity,
    )
    limits = {"timeLimit": options.time_limit, "gapRel": options.gap, "threads": options.threads}
    model.problem.solve(pulp.HiGHS(msg=False, random_seed=options.seed, **limits))
    info = model.problem.solverModel.getInfo()
    if not np.isfinite(info.objective_function_value):
        return None, info.mip_dual_bound
    opened = np.flatnonzero([variable.value() > 0.5 for variable in model.fac_vars])
    shares = [[variable.value() for variable in row] for row in model.cli_assgn_vars]
    return Plan(opened, np.argmax(shares, axis=1)), info.mip_dual_bound


def milp(problem: Problem, options: Options) -> Answer:
    """The plain single-source model with x_ij ≤ y_j, in HiGHS."""
    n, m = problem.customer_count, problem.site_count
    sites, everyone = sparse.eye(m), np.ones((n, 1))
    rows = sparse.block_array(
        [
            [sparse.kron(sparse.eye(n), np.ones((1, m))), None],
            [sparse.kron(problem.mean[None], sites), -sparse.diags(problem.capacity)],
            [sparse.eye(n * m), -sparse.kron(everyone, sites)],
            [None, sparse.csr_array(np.ones((1, m)))],
        ],
        format="csr",
    )
    lower = np.concatenate([np.ones(n), np.full(m + n * m, -np.inf), [problem.min_open]])
    upper = np.concatenate([np.ones(n), np.zeros(m + n * m), [problem.max_open]])
    highs, count = highspy.Highs(), n * m + m
    limits = {"time_limit": options.time_limit, "mip_rel_gap": options.gap}
    for name, value in (limits | {"output_flag": False, "threads": options.threads}).items():
        highs.setOptionValue(name, value)
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsCost(count, range(count), np.append(cost_matrix(problem), problem.opening_cost))
    highs.changeColsIntegrality(count, range(count), np.ones(count, np.uint8))
    highs.addRows(len(lower), lower, upper, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
    highs.run()
    info, values = highs.getInfo(), np.array(highs.getSolution().col_value)
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None, np.inf
    if not np.isfinite(info.objective_function_value):
        return None, info.mip_dual_bound
    plan = Plan(np.flatnonzero(values[-m:] > 0.5), values[:-m].reshape(n, m).argmax(axis=1))
    return plan, info.mip_dual_bound


def scip(problem: Problem, options: Options) -> Answer:
    """The second-order cone model with x_ij ≤ y_j, which is convex because x = x²."""
    model = pyscipopt.Model()
    model.hideOutput()
    # With its NLP heuristics on, PySCIPOpt 6.3 aborts on this model.
    model.setParams({"nlp/disable": True, "randomization/randomseedshift": options.seed})
    model.setParams({"limits/time": options.time_limit, "limits/gap": options.gap})
    total, factors = pyscipopt.quicksum, safety_factors(problem)
    opened = [model.addVar(vtype="B", obj=cost) for cost in problem.opening_cost]
    serves = [[model.addVar(vtype="B", obj=cost) for cost in row] for row in cost_matrix(problem)]
    for row in serves:
        model.addCons(total(row) == 1)
    model.addCons(problem.min_open <= (total(opened) <= problem.max_open))
    for site, is_open in enumerate(opened):
        spread = model.addVar(lb=0)
        members = list(zip(problem.mean, problem.std, (row[site] for row in serves), strict=True))
        load = total(mean * x for mean, _, x in members) + factors[site] * spread
        model.addCons(load <= problem.capacity[site] * is_open)
        model.addCons(total(std**2 * x * x for _, std, x in members) <= spread * spread)
        for *_, x in members:
            model.addCons(x <= is_open)
    model.optimize()
    if not model.getNSols():
        return None, np.inf if model.getStatus() == "infeasible" else model.getDualbound()
    sites = np.flatnonzero([model.getVal(variable) > 0.5 for variable in opened])
    shares = [[model.getVal(variable) for variable in row] for row in serves]
    return Plan(sites, np.argmax(shares, axis=1)), model.getDualbound()
