"""A result of any kind, for people to read."""

from collections.abc import Callable, Sequence
from typing import Any

from service.cli.figures import amount, gap, level, seconds
from service.cli.terminal import print_line, print_table

Record = dict[str, Any]

_MOST_ROWS = 40
_MOST_NAMES = 12
_HEADLINES = {
    "optimal": ("Optimal plan", "bold green"),
    "feasible": ("Feasible plan, not proven optimal", "bold yellow"),
    "infeasible": ("Infeasible: no plan exists", "bold red"),
    "unknown": ("Unknown: no plan was found, and no proof that there is none", "bold red"),
}
_ENDINGS = {
    "proof": "ended by proof",
    "time_limit": "ended at the time limit",
    "cancel": "cancelled",
    "search_done": "search done",
    None: "still running",
}
_COMPARED_ROWS: tuple[tuple[str, str, Callable[[Any], str]], ...] = (
    ("Method", "method", str),
    ("Customers", "customer_count", amount),
    ("Sites", "site_count", amount),
    ("Model type", "model_type", str),
    ("Variables", "variables", amount),
    ("Constraints", "constraints", amount),
    ("Solution", "solution_type", str),
    ("Gap", "gap", gap),
    ("Cost", "objective", amount),
    ("Open sites", "p", amount),
    ("Solve time, mean", "mean_seconds", seconds),
    ("Solve time, spread", "std_seconds", seconds),
    ("Time to best", "seconds_to_best", seconds),
    ("Iterations", "iterations", amount),
    ("Least service level", "achieved_service_level", level),
)


def print_result(result: Record) -> None:
    _PRINTERS[result["kind"]](result)
    for warning in result["warnings"]:
        print_line(f"Warning: {warning}", "yellow")


def _solve(result: Record) -> None:
    print_line(*_HEADLINES[result["status"]])
    if result["objective"] is not None:
        print_line(_cost(result))
    if result["lower_bound"] is not None:
        print_line(f"Lower bound {amount(result['lower_bound'])}, gap {gap(result['gap'])}")
    elapsed = result["timing"]["build_seconds"] + result["timing"]["solve_seconds"]
    print_line(
        f"Model {result['model']}, method {result['method']}, {seconds(elapsed)}, "
        f"{_ENDINGS[result['stopped_by']]}"
    )
    _sites(result["sites"], {})
    _diagnosis(result["diagnosis"])


def _sweep(result: Record) -> None:
    proven = "every step proven" if result["complete"] else "not every step proven"
    print_line(f"Cost against service level: {proven}", "bold")
    _study_ending(result)
    print_table(
        [">From", ">To", "Status", ">Cost", ">Bound", ">p", "Open sites"],
        (
            [
                level(step["from"]),
                level(step["to"]),
                step["status"],
                *(amount(step[field]) for field in ("objective", "lower_bound", "p")),
                _names(step["open_sites"]),
            ]
            for step in result["steps"]
        ),
    )
    if result["infeasible_from"] is not None:
        print_line(f"No plan exists above {level(result['infeasible_from'])}.")
    _diagnosis(result["diagnosis"])


def _compare(result: Record) -> None:
    print_line("CPMP against SCPMP-ND", "bold")
    _study_ending(result)
    for pair in result["pairs"]:
        columns = pair["cpmp"], pair["scpmp-nd"]
        print_table(
            ["", ">CPMP", ">SCPMP-ND"],
            ([name, *(show(c[field]) for c in columns)] for name, field, show in _COMPARED_ROWS),
        )
        censored = " (censored: a side hit its limit)" if pair["censored"] else ""
        cost_ratio = "-" if pair["cost_ratio"] is None else f"{pair['cost_ratio']:.4f}"
        print_line(f"Time ratio {amount(pair['time_ratio'])}{censored}, cost ratio {cost_ratio}")
        for column in columns:
            _diagnosis(column["diagnosis"])


def _expand(result: Record) -> None:
    added = ", ".join(result["added"]) or "nothing"
    if result["solution"]["objective"] is None:
        print_line(f"No plan after adding {added}", "bold")
    else:
        proven = " (no fewer will do)" if result["added"] and result["proven_minimal"] else ""
        print_line(f"Add {added}{proven}", "bold")
    print_table(
        ["Added", "Status", ">Cost", ">Time", "Why there is no plan"],
        (
            [
                _names(attempt["added"]) or "nothing",
                attempt["status"],
                amount(attempt["objective"]),
                seconds(attempt["seconds"]),
                attempt["diagnosis"]["detail"] if attempt["diagnosis"] else "",
            ]
            for attempt in result["attempts"]
        ),
    )
    _solve(result["solution"])


def _evaluate(result: Record) -> None:
    if result["feasible"]:
        print_line("The plan keeps every rule", "bold green")
    else:
        print_line("The plan breaks these rules", "bold red")
    for violation in result["violations"][:_MOST_ROWS]:
        print_line(f"  {violation['detail']}")
    _more(len(result["violations"]), "violations")
    print_line(_cost(result))
    print_line(f"Simulated {result['samples']:,} periods of {result['demand']} demand")
    _sites(
        result["sites"],
        {
            ">Simulated": lambda site: level(site["simulated_service_level"]),
            f">{level(result['confidence'])} interval": _interval,
        },
    )
    overall = result["no_shortage"]
    print_line(
        f"Chance that no site runs short: {level(overall['simulated'])} simulated "
        f"({_interval(overall)}), {level(overall['computed'])} computed"
    )


def _sites(sites: list[Record], extra: dict[str, Callable[[Record], str]]) -> None:
    loads = ("customer_count", "mean_load", "safety_stock", "capacity")
    if sites:
        print_table(
            ["Site", ">Customers", ">Load", ">Safety stock", ">Capacity", ">Service level", *extra],
            (
                [
                    site["id"],
                    *(amount(site[field]) for field in loads),
                    level(site["achieved_service_level"]),
                    *(show(site) for show in extra.values()),
                ]
                for site in sites[:_MOST_ROWS]
            ),
        )
    _more(len(sites), "sites")


def _diagnosis(diagnosis: Record | None) -> None:
    if diagnosis:
        print_line(diagnosis["detail"])
        for remedy in diagnosis["remedies"]:
            print_line(f"Remedy: {remedy['detail']}")


def _cost(result: Record) -> str:
    return (
        f"Cost {amount(result['objective'])} (assignment {amount(result['assignment_cost'])}, "
        f"opening {amount(result['opening_cost'])}), p = {result['p']}"
    )


def _study_ending(result: Record) -> None:
    elapsed = seconds(result["progress"]["elapsed_seconds"])
    print_line(f"{len(result['solves'])} solves, {elapsed}, {_ENDINGS[result['stopped_by']]}")


def _interval(fields: Record) -> str:
    return " to ".join(map(level, fields["confidence_interval"]))


def _names(names: Sequence[str]) -> str:
    return ", ".join(names[:_MOST_NAMES]) + (", ..." if len(names) > _MOST_NAMES else "")


def _more(count: int, what: str) -> None:
    if count > _MOST_ROWS:
        print_line(f"{count - _MOST_ROWS:,} more {what} are in --json and --output.")


_PRINTERS = {
    "solve": _solve,
    "sweep": _sweep,
    "compare": _compare,
    "expand": _expand,
    "evaluate": _evaluate,
}
