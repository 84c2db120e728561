import sys

import pyomo.environ as pyo
import pytest

from scpmp import InvalidInputError, Options, Plan, solve
from scpmp.methods.bonmin import plugin
from scpmp.methods.bonmin.executable import SETTING
from tests.support.pyomo_problems import scattered_problem

# Speaks AMPL's protocol: reads the .nl file, and answers 2 for its one variable.
STAND_IN = """
import sys
if "-AMPL" not in sys.argv:
    sys.exit(print("Bonmin 1.8.9 ASL(20190605)"))
open(sys.argv[0] + ".arguments", "w").write(" ".join(sys.argv))
print("Search completed - best objective 0.16, took 7 iterations and 2 nodes")
with open(sys.argv[1].removesuffix(".nl") + ".sol", "w") as answer:
    answer.write("bonmin: Optimal\\n\\nOptions\\n3\\n1\\n1\\n0\\n0\\n0\\n1\\n1\\n2\\nobjno 0 0\\n")
"""


def nearest_whole_number():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.Integers, bounds=(0, 5), initialize=5)
    model.distance = pyo.Objective(expr=(model.x - 2.4) ** 2)
    return model


def install(folder, source):
    program = folder / "bonmin"
    program.write_text(f"#!{sys.executable}\n{source}")
    program.chmod(0o755)
    return program


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.delenv(SETTING, raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    return tmp_path


def test_solves_with_the_library_where_there_is_no_executable(path):
    model = nearest_whole_number()
    results = pyo.SolverFactory(plugin.NAME).solve(model)
    assert pyo.check_optimal_termination(results)
    assert model.x.value == pytest.approx(2)


def test_loads_nothing_when_there_is_no_solution(path):
    model = nearest_whole_number()
    model.between_two = pyo.Constraint(expr=(model.x - 2.5) ** 2 <= 0.1)
    results = pyo.SolverFactory(plugin.NAME).solve(model)
    assert results.solver.termination_condition == pyo.TerminationCondition.infeasible
    assert (results.solver.has_solution, model.x.value) == (False, 5)


def test_prefers_an_executable_on_the_path(path):
    install(path, STAND_IN)
    model = nearest_whole_number()
    results = pyo.SolverFactory(plugin.NAME).solve(model, {"bonmin.algorithm": "B-QG"})
    assert (model.x.value, results.solver.iterations) == (2, 7)
    assert "bonmin.algorithm=B-QG" in (path / "bonmin.arguments").read_text()


def test_a_configured_executable_must_exist(monkeypatch):
    monkeypatch.setenv(SETTING, "/no/such/bonmin")
    with pytest.raises(InvalidInputError, match=SETTING):
        solve(scattered_problem(14, 7, 3), Options(method="bonmin"))


def test_a_solver_that_always_fails_leaves_the_best_plan_and_a_warning(tmp_path, monkeypatch):
    monkeypatch.setenv(SETTING, str(install(tmp_path, "raise SystemExit(3)")))
    start = Plan([0, 1, 2], [0, 1, 2] * 4)
    result = solve(scattered_problem(12, 7, 3), Options(method="bonmin"), initial_plan=start)
    assert result.plan == start
    assert result.warnings[0].startswith("Bonmin raised")
