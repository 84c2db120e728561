"""The outcomes of a suite as a table with its summary, and the plot of times to proof."""

from collections import defaultdict
from pathlib import Path
from statistics import fmean, geometric_mean

from matplotlib.figure import Figure

from benchmarks.instances import best_known, load, published
from benchmarks.pages import machine, table
from benchmarks.solvers.trial import Outcome, Trial

Runs = dict[str, dict[str, list[Outcome]]]
_MODELS = {"CPMP": "spopt", "SCPMP-ND": "scip"}
_NAMES = {"auto": "`auto`", "bonmin": "`bonmin`", "spopt": "spopt", "scip": "SCIP"}


def by_instance(outcomes: dict[Trial, Outcome]) -> Runs:
    runs: Runs = defaultdict(lambda: defaultdict(list))
    for trial, outcome in outcomes.items():
        runs[trial.instance][trial.solver].append(outcome)
    return runs


def section(outcomes: dict[Trial, Outcome]) -> str:
    runs, first = by_instance(outcomes), next(iter(outcomes))
    seeds = len(runs[first.instance]["auto"])
    repeats = "one seed" if seeds == 1 else f"{seeds} seeds"
    settings = f"`threads` {first.threads}, `time_limit` {first.limit:g} and {repeats} for `auto`"
    has_peers = len(runs[first.instance]) > 1
    summary = _peer_summary(runs, first.limit) if has_peers else _summary(runs)
    body = _peer_table(runs) if has_peers else _own_table(runs)
    return f"Measured on {machine()} with {settings}.\n\n{summary}\n\n{body}"


def draw_times(outcomes: dict[Trial, Outcome], path: Path) -> None:
    runs, limit = by_instance(outcomes), next(iter(outcomes)).limit
    figure = Figure(figsize=(9, 3.4), layout="constrained", facecolor="white")
    for axes, (model, peer) in zip(
        figure.subplots(1, 2, sharey=True), _MODELS.items(), strict=True
    ):
        for solver, label in (("auto", "scpmp auto"), (peer, _NAMES[peer])):
            groups = [solvers[solver] for solvers in runs.values() if peer in solvers]
            times = sorted(_time(group, limit) for group in groups if _is_proven(group))
            counts = [0, *range(1, len(times) + 1), len(times)]
            axes.step([0.01, *times, limit], counts, where="post", label=label, linewidth=2)
        axes.set(xscale="log", xlabel="Seconds", title=f"OR-Library, {model}", xlim=(0.01, limit))
        axes.set_yticks(range(0, 21, 5))
        axes.grid(alpha=0.3)
        axes.legend(loc="upper left", frameon=False)
    figure.supylabel("Instances proven", fontsize="medium")
    figure.savefig(path, dpi=130)


def _is_proven(group: list[Outcome]) -> bool:
    return all(outcome.is_proven for outcome in group)


def _time(group: list[Outcome], limit: float) -> float:
    """A run without a proof counts as its limit, however long it overran."""
    return geometric_mean([min(each.seconds, limit) if each.is_proven else limit for each in group])


def _above_best(name: str, group: list[Outcome]) -> float | None:
    best, costs = best_known(name), [outcome.objective for outcome in group]
    return None if best is None or None in costs else fmean(costs) / best - 1


def _percent(value: float | None, missing: str = "") -> str:
    return missing if value is None else f"{round(100 * value, 3) + 0:.3f}%"


def _cells(name: str, group: list[Outcome]) -> list[str]:
    """Time to proof, cost above the best known, certified gap and memory."""
    times = sorted(outcome.seconds for outcome in group if outcome.is_proven)
    proof = " to ".join(dict.fromkeys(f"{seconds:.2f}" for seconds in times[:1] + times[-1:]))
    if len(times) < len(group):
        proof = f"{proof} ({len(times)} of {len(group)})" if times else "none"
    gaps = [outcome.gap for outcome in group]
    has_plan = all(outcome.objective is not None for outcome in group)
    return [
        proof,
        _percent(_above_best(name, group), "" if has_plan else "no plan"),
        _percent(None if None in gaps else max(gaps)),
        f"{max(outcome.megabytes for outcome in group):.0f}",
    ]


_HEADINGS = ["Proof, s", "Above best known", "Certified gap", "MB"]


def _peer_table(runs: Runs) -> str:
    rows = [
        [name, _NAMES[solver], *_cells(name, group)]
        for name, solvers in runs.items()
        for solver, group in solvers.items()
    ]
    body = table(["Instance", "Solver", *_HEADINGS], rows)
    return f"<details><summary>Every instance</summary>\n\n{body}\n\n</details>"


def _peer_summary(runs: Runs, limit: float) -> str:
    rows = []
    for model, peer in _MODELS.items():
        shared = [solvers for solvers in runs.values() if peer in solvers]
        means = {}
        for solver in ("auto", peer):
            groups = [solvers[solver] for solvers in shared]
            means[solver] = geometric_mean([_time(group, limit) for group in groups])
            proofs = [each.seconds for group in groups for each in group if each.is_proven]
            rows.append(
                [
                    model,
                    _NAMES[solver],
                    f"{sum(map(_is_proven, groups))} of {len(groups)}",
                    f"{means[solver]:.2f}",
                    f"{means[solver] / means['auto']:.0f}",
                    f"{max(proofs):.1f}" if proofs else "",
                ]
            )
    headings = ["Proven", "Geometric mean, s", "Ratio to `auto`", "Slowest proof, s"]
    return table(["Model", "Solver", *headings], rows)


def _own_table(runs: Runs) -> str:
    has_irma = all(name in published() for name in runs)
    rows = []
    for name, solvers in runs.items():
        problem, group = load(name), solvers["auto"]
        costs = [outcome.objective for outcome in group if outcome.objective is not None]
        size = f"{problem.customer_count} × {problem.site_count}, {problem.p or 'free'}"
        rows.append([name, size, f"{min(costs):,.2f}" if costs else "", *_cells(name, group)])
        if has_irma:
            row = published()[name]
            above = (
                float(row["irma_mean"]) / float(row["best_known"]) - 1 if row["irma_mean"] else None
            )
            rows[-1] += [_percent(above), row["irma_seconds"]]
    irma = ["IRMA above best known", "IRMA, s (other hardware)"] * has_irma
    return table(["Instance", "Customers × sites, p", "Least cost", *_HEADINGS, *irma], rows)


def _summary(runs: Runs) -> str:
    groups = {name: solvers["auto"] for name, solvers in runs.items()}
    everything = [outcome for group in groups.values() for outcome in group]
    text = f"{sum(each.is_proven for each in everything)} of {len(everything)} runs are proven."
    widest = max(1.0 if each.gap is None else each.gap for each in everything)
    text += f" The widest certified gap is {widest:.2%}."
    above = [_above_best(name, group) for name, group in groups.items() if "@" not in name]
    if above and None not in above:
        text += (
            f" The {len(above)} CPMP costs lie {_percent(fmean(above))} above the best known "
            f"on average, and at most {_percent(max(above))}."
        )
    return text
