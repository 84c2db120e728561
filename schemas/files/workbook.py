"""Excel workbooks."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import repeat
from typing import Any

from schemas.errors import Fault, RequestError, TooLargeError, pointer
from schemas.files.reading import Reading
from schemas.files.sheet import NumberCell, Origin, Sheet

_ZERO_PADDED = re.compile(r"(00+)(?:\.(0+))?")
_FORMULA_WITHOUT_VALUE = re.compile(rb"(?:</f>|<f\b[^<>]*/>)(?:<v ?/>|<v></v>)?</c>")
_LAST_ROW = 2**20
UNCALCULATED = "=(a formula with no saved value)"


class Workbook:
    """Reads a sheet only when it is asked for."""

    def __init__(self, data: bytes, origin: Origin, reading: Reading) -> None:
        import openpyxl  # Slow to import.

        self.origin, self._reading = origin, reading
        self._sheets: dict[str, Sheet] = {}
        with self._errors_explained():
            lacks_values = self._inspect(data)
            self._values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            self._formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True) if lacks_values else None
            )
        sheets = self._values.worksheets
        self.names: list[str] = [sheet.title for sheet in sheets]
        self.visible: list[str] = [each.title for each in sheets if each.sheet_state == "visible"]

    def sheet(self, name: str) -> Sheet:
        if name not in self._sheets:
            with self._errors_explained():
                self._sheets[name] = self._read(name)
        return self._sheets[name]

    def _inspect(self, data: bytes) -> bool:
        """Refuse what unpacks too large. True if some formula was saved without its value."""
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile never gives more of a member than its declared size.
            size = sum(member.file_size for member in archive.infolist())
            limit = self._reading.limits.unpacked_bytes
            if size > limit:
                detail = f"{self.origin}: unpacks to {size:,} bytes and the limit is {limit:,}"
                raise TooLargeError([Fault(pointer(self.origin.part), detail)])
            sheets = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
            return any(_FORMULA_WITHOUT_VALUE.search(archive.read(name)) for name in sheets)

    def _read(self, name: str) -> Sheet:
        origin = Origin(self.origin.part, self.origin.file, name)
        formulas = repeat(()) if self._formulas is None else _cells(self._formulas[name])
        rows, row_numbers, cell_count = [], [], 0
        for number, (cells, twins) in enumerate(
            zip(_cells(self._values[name]), formulas, strict=False), 1
        ):
            cell_count += len(cells)
            self._reading.check_cell_count(origin, cell_count)
            if number > _LAST_ROW:
                raise origin.error("has more rows than a workbook can hold")
            row = list(map(_text, cells))
            for column, twin in enumerate(twins):
                if twin.data_type == "f" and not row[column] and cells[column].data_type == "n":
                    row[column] = UNCALCULATED
            if any(row):
                rows.append(row)
                row_numbers.append(number)
        return Sheet(origin, rows, row_numbers)

    @contextmanager
    def _errors_explained(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                yield
        except RequestError:
            raise
        except Exception as error:  # openpyxl lets every parser's own errors through.
            cause = "is not an xlsx workbook, or is damaged; save it as xlsx or CSV"
            raise self.origin.error(cause) from error


def _cells(worksheet: Any) -> Any:
    # Some programs declare a wrong extent, which would cut rows off.
    worksheet.reset_dimensions()
    return worksheet.iter_rows()


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if type(value) in (int, float):
        if padded := _ZERO_PADDED.fullmatch(cell.number_format or ""):
            return NumberCell(value, f"{value:0{len(padded[0])}.{len(padded[2] or '')}f}")
        return NumberCell(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value).strip()
