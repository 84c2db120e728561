"""A file, and the grid of cells that any tabular format is first read into."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from schemas.errors import Fault, RequestError, pointer, quoted

Row = Sequence[str]

_MOST_LISTED = 8


class Upload(NamedTuple):
    """`name` is only for messages: a format is recognised by its content."""

    name: str
    data: bytes


@dataclass(frozen=True)
class Origin:
    """Where cells came from: the part of the upload, its file, and a workbook's sheet."""

    part: str
    file: str
    sheet: str | None = None

    def __str__(self) -> str:
        return self.file if self.sheet is None else f"{self.file}, sheet {quoted(self.sheet)}"

    def error(self, cause: str, row: int | None = None) -> RequestError:
        place = str(self) if row is None else f"{self}, row {row}"
        return RequestError([Fault(pointer(self.part), f"{place}: {cause}")])


class NumberCell(str):
    """A cell that its file stores as a number. As text, it is what the user sees."""

    value: float

    def __new__(cls, value: float, text: str | None = None) -> Self:
        cell = super().__new__(cls, repr(value).removesuffix(".0") if text is None else text)
        cell.value = value
        return cell


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, with the numbers that an editor shows for them."""

    origin: Origin
    rows: Sequence[Row]
    row_numbers: Sequence[int]
    separator: str | None = None


def listed(names: Iterable[str]) -> str:
    """The first few of a user's names, for a message."""
    names = list(names)
    more = f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(map(quoted, names[:_MOST_LISTED])) + more
