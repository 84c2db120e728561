"""What one upload's readers share."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from schemas.errors import Fault, TooLargeError, pointer
from schemas.files.settings import Settings
from schemas.files.sheet import Origin
from schemas.limits import Limits

if TYPE_CHECKING:
    from schemas.files.table import Table

# Costs in long form take three cells for each pair, and tools add a column or two.
_CELLS_PER_PAIR = 5
_CELLS_PER_PLACE = 50


@dataclass
class Reading:
    """`tables` and `warnings` fill as reading goes on, and outlive a failure for the preview."""

    limits: Limits
    settings: Settings = field(default_factory=Settings)
    tables: dict[str, "Table"] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def warn(self, place: object, doubt: str) -> None:
        self.warnings.append(f"{place}: {doubt}.")

    def check_cell_count(self, origin: Origin, cells: int) -> None:
        limits = self.limits
        most = max(_CELLS_PER_PAIR * limits.matrix_cells, _CELLS_PER_PLACE * limits.customers)
        if cells > most:
            detail = f"{origin}: has more cells than the limit of {most:,}"
            raise TooLargeError([Fault(pointer(origin.part), detail)])
