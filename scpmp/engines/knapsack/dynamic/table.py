"""The dynamic programming table: the most that a core's items can gain in each cell of room.

Whole demands get a cell for each unit, and the table is exact. Otherwise weights are rounded.
The table then holds the gain less ρ × room, which changes little from one cell to the next.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scpmp.engines.core.compiling import Record, inlined, kernel, record
from scpmp.engines.knapsack.dynamic.core import Core
from scpmp.engines.knapsack.dynamic.filler import Filler, most_gain, tightest_band
from scpmp.model.arrays import Ints

Gains = NDArray[np.int32]
MOST_TABLED = 200
MOST_CELLS, ROUNDED_CELLS = 1023, 255
# Rows are worked on in whole blocks, since a loop's ragged end costs more than the rest of it.
_BLOCK = 32
_TOTAL_GAIN = 2**29
NO_GAIN = -2 * _TOTAL_GAIN


class Table(NamedTuple):
    """`best[k·scalars.stride + c]` is for the items from k on, the filler and any room in cell c.

    Gains are rounded up to a multiple of `scalars.grain`, so that none is too small.
    """

    best: Gains
    gain: Gains
    cells: Ints
    # By cell, the filler's tightest band.
    band: Ints
    scalars: Record


def empty_table(rounded_cells: int = ROUNDED_CELLS) -> Table:
    return Table(
        best=np.empty((MOST_TABLED + 1) * (MOST_CELLS + 1 + _BLOCK), np.int32),
        gain=np.zeros(MOST_TABLED, np.int32),
        cells=np.zeros(MOST_TABLED, np.int64),
        band=np.zeros(MOST_CELLS + 1, np.int64),
        scalars=record(
            per_cell=0.0, grain=0.0, ratio=0.0, cells=0, stride=0, rounded_cells=rounded_cells
        ),
    )


@inlined
def is_exact(core: Core, unit: float) -> bool:
    return bool(core.scalars.slope == 0 and core.scalars.room < unit * MOST_CELLS)


@inlined
def cell_of(table: Table, room: float) -> int:
    return int(room * table.scalars.per_cell + 1e-9)


@kernel
def fill_table(core: Core, filler: Filler, unit: float, ratio: float, table: Table) -> None:
    scalars, best = table.scalars, table.best
    count, room = core.scalars.items, max(core.scalars.room, 1e-100)
    scalars.per_cell, scalars.ratio = scalars.rounded_cells / room, ratio
    if is_exact(core, unit) and not filler.scalars.items:
        scalars.per_cell, scalars.ratio = (1 + 1e-13) / unit, 0.0
    scalars.cells = cells = cell_of(table, room)
    scalars.stride = stride = _in_blocks(cells + 1) + _BLOCK
    total = (
        1e-100 + 2 * scalars.ratio * room + (filler.band_profit[0] if filler.scalars.items else 0.0)
    )
    for item in range(count):
        total += abs(core.profit[item] - scalars.ratio * core.weight[item])
    scalars.grain = total / _TOTAL_GAIN
    _fill_last_row(filler, np.uint64(count * stride), table)
    for item in range(count - 1, -1, -1):
        surplus = core.profit[item] - scalars.ratio * core.weight[item]
        table.gain[item] = gain = np.int32(math.ceil(surplus / scalars.grain))
        table.cells[item] = size = int(min(core.weight[item] * scalars.per_cell, cells + 1))
        row, below = np.uint64(item * stride), np.uint64((item + 1) * stride)
        for cell in range(np.uint64(_in_blocks(size))):
            best[row + cell] = best[below + cell]
        # Taking the item leaves room in one of two cells.
        shift, before = np.uint64(size), below - np.uint64(1)
        best[before] = NO_GAIN
        for cell in range(np.uint64(_in_blocks(cells + 1 - size))):
            taken = np.int32(max(best[below + cell], best[before + cell]) + gain)
            best[row + shift + cell] = max(best[below + shift + cell], taken)
    core.scalars.work += (count + 2) * (20 + stride // 8)


@inlined
def _fill_last_row(filler: Filler, row: np.uint64, table: Table) -> None:
    scalars, width, band = table.scalars, 1 / table.scalars.per_cell, -1
    if not filler.scalars.items:
        fall = np.int32(scalars.ratio * width / scalars.grain)
        for cell in range(np.uint64(scalars.stride - _BLOCK)):
            table.best[row + cell] = -np.int32(cell) * fall
        return
    per_grain = 1 / scalars.grain
    for place in range(scalars.cells + 1):
        table.band[place] = band = tightest_band(filler, (place + 0.5) * width, band)
        room = (place + (band * filler.scalars.band_width > scalars.ratio)) * width
        gain = min(most_gain(filler, band, room) - scalars.ratio * room, filler.band_profit[0])
        table.best[row + np.uint64(place)] = np.int32(gain * per_grain + 1)


@inlined
def _in_blocks(cells: int) -> int:
    return (cells + _BLOCK - 1) & -_BLOCK
