"""How many sites, and how much capacity, every plan must open, whatever it costs."""

import math

import numpy as np

from scpmp.model import capacity as rule
from scpmp.model.arrays import Floats


def tangent_loads(loads: Floats, factor: float, capacity: float) -> Floats:
    """Independent loads that are exact for the share of them all that fills this capacity."""
    total = loads.sum(axis=0)
    share = min(1.0, capacity / (float(rule.need(total, factor)) or 1.0))
    return rule.independent_floor(loads, factor, share * total)


def least_loads(loads: Floats, factor: float, capacity: float) -> tuple[Floats, Floats]:
    """Independent means and variances, none negative, that need no more than the loads do.

    They come closest for a typical share of the customers that fills this capacity.
    """
    mean, variance = tangent_loads(loads, factor, capacity).T
    if (mean < 0).any():
        # A weaker slope keeps every mean from falling below zero.
        falls = mean < 0
        slope = (loads[falls, rule.MEAN] / (loads[falls, rule.MEAN] - mean[falls])).min()
        mean = np.maximum(loads[:, rule.MEAN] + slope * (mean - loads[:, rule.MEAN]), 0.0)
    return mean, variance


def fewest_sites(mean: Floats, variance: Floats, capacity: Floats, factor: float) -> int:
    """The largest sites must hold all demand and its safety stock at the lowest `factor`.

    Where not even all of them do, their number is returned.
    """
    if not len(capacity):
        return 0
    room = np.sort(capacity)[::-1] * (1 + 2 * rule.CAPACITY_TOLERANCE)
    need = least_total_load(mean, variance, room[0], factor)
    return min(len(room), 1 + int((room.cumsum() < need).sum()))


def least_total_load(mean: Floats, variance: Floats, most_room: float, factor: float) -> float:
    """All demand and the least safety stock that any way of sharing it out needs."""
    # No site holds more variance than `most`, so its spread is at least variance / sqrt(most).
    most = _most_variance(mean, variance, most_room, factor)
    return float(mean.sum() + (factor * variance.sum() / math.sqrt(most) if most else 0.0))


def _most_variance(mean: Floats, variance: Floats, room: float, factor: float) -> float:
    """Take the most variable customers first, up to and with the one that overloads the site."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        order = np.argsort(-np.nan_to_num(variance / mean))
    held = np.column_stack([mean, variance])[order].cumsum(axis=0)
    fitting = np.count_nonzero(rule.need(held, factor) <= room)
    return float(held[min(int(fitting), len(held) - 1), rule.OWN_VARIANCE])
