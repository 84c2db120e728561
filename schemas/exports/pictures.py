"""PNG and SVG: a map of a plan, a sweep's staircase, or a comparison's time bars."""

import io
import math
import warnings
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from schemas.exports.outcome import Outcome

_BLUE, _ORANGE, _GREY, _INK = "#2563eb", "#ea580c", "#9ca3af", "#111827"
_MOST_LABELLED_SITES = 40
_LONGEST_LABEL = 80


def write_picture(outcome: Outcome, format: str) -> bytes:
    # A figure made without pyplot shares no state, so the API's threads can draw at once.
    figure = Figure(figsize=(9, 6.5), dpi=150, layout="constrained")
    axes = figure.add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    caption = {"sweep": _staircase, "compare": _time_bars}.get(outcome.kind, _map)(axes, outcome)
    title = "\n".join(map(_label, filter(None, (outcome.name, caption))))
    axes.set_title(title, loc="left", parse_math=False)
    file = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format=format)
    return file.getvalue()


def _map(axes: Any, outcome: Outcome) -> str:
    named = outcome.required_plans()[0]
    plan, (customers, sites) = outcome.positions(named), outcome.points()
    palette = np.delete(colormaps["tab10"](np.arange(10)), 7, axis=0)  # Grey means not in use.
    colours = np.tile(colormaps["tab10"](7), (len(sites) + 1, 1))
    colours[plan.open_sites] = palette[np.arange(len(plan.open_sites)) % len(palette)]
    served = plan.assignment >= 0
    scale = min(1.0, math.sqrt(300 / len(customers)))
    lines = np.stack([customers[served], sites[plan.assignment[served]]], axis=1)
    axes.add_collection(
        LineCollection(
            list(lines), colors=colours[plan.assignment[served]], linewidths=0.9 * scale, alpha=0.5
        )
    )
    closed = np.delete(sites, plan.open_sites, axis=0)
    square = {"marker": "s", "linewidths": 0.8 * scale}
    if len(closed):
        style = {"facecolors": "none", "edgecolors": _GREY, **square}
        axes.scatter(*closed.T, s=50 * scale, label="site not opened", **style)
    axes.scatter(
        *customers.T, s=20 * scale, c=colours[plan.assignment], linewidths=0, label="customer"
    )
    style = {"c": colours[plan.open_sites], "edgecolors": _INK, "zorder": 3, **square}
    axes.scatter(*sites[plan.open_sites].T, s=110 * scale, label="open site", **style)
    for site in plan.open_sites if len(plan.open_sites) <= _MOST_LABELLED_SITES else ():
        axes.annotate(
            _label(outcome.problem.site_ids[site])[:30],
            sites[site],
            xytext=(7, 7),
            textcoords="offset points",
            fontsize=9,
            parse_math=False,
            bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1},
        )
    # A degree of longitude shrinks towards the poles.
    shrink = math.cos(math.radians(customers[:, 1].mean())) if outcome.is_geographic else 1.0
    axes.set_aspect(1 / max(shrink, 0.1), adjustable="datalim")
    axes.set_xlabel("longitude" if outcome.is_geographic else "x")
    axes.set_ylabel("latitude" if outcome.is_geographic else "y")
    axes.ticklabel_format(useOffset=False)
    axes.figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return f"Open sites: {len(plan.open_sites)}. Cost: {named.fields['objective']:,.2f}"


def _staircase(axes: Any, outcome: Outcome) -> str:
    steps = [plan.fields for plan in outcome.required_plans()]
    for field, style in (
        ("lower_bound", {"color": _GREY, "linestyle": "--", "label": "lower bound"}),
        ("objective", {"color": _BLUE, "marker": ".", "label": "best plan"}),
    ):
        known = [step for step in steps if step[field] is not None]
        levels = [step[end] for step in known for end in ("from", "to")]
        axes.plot(levels, np.repeat([step[field] for step in known], 2), **style)
    axes.set_xscale("logit")
    low, high = axes.get_xlim()
    usual = (0.5, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.998, 0.999, 0.9995, 0.9999, 0.99999)
    ticks = [level for level in usual if low <= level <= high]
    if len(ticks) < 2:
        ticks = [steps[0]["from"], steps[-1]["to"]]
    axes.set_xticks(ticks, [f"{100 * level:.6g}%" for level in ticks])
    axes.minorticks_off()
    axes.set(xlabel="service level", ylabel="cost")
    axes.legend(frameon=False)
    return "Cost against service level"


def _time_bars(axes: Any, outcome: Outcome) -> str:
    columns = [pair[model] for pair in outcome.result["pairs"] for model in ("cpmp", "scpmp-nd")]
    bars = axes.barh(
        range(len(columns)),
        [column["mean_seconds"] or 0 for column in columns],
        color=[_BLUE, _ORANGE],
        tick_label=[f"{column['model']} by {column['method']}" for column in columns],
    )
    axes.bar_label(bars, [column["solution_type"] for column in columns], padding=4)
    axes.margins(x=0.3)
    axes.invert_yaxis()
    axes.set_xlabel("mean solve time (s)")
    return "Solve time with known and with uncertain demand"


def _label(text: str) -> str:
    return "".join(each if each.isprintable() else " " for each in text[:_LONGEST_LABEL])
