"""A sheet with its header found, and its columns matched to fields."""

from collections import Counter
from contextlib import suppress
from itertools import zip_longest

from schemas.errors import Fault, RequestError, pointer, quoted
from schemas.files import stray_rows
from schemas.files.reading import Reading
from schemas.files.sheet import Row, Sheet, listed
from schemas.files.vocabulary import HEADERS, bare, folded, tidy

HEADER_SEARCH_ROWS = 30
_MOST_FOOT_ROWS = 10


def fields_named(sheet: Sheet, kind: str, reading: Reading) -> set[str]:
    """The fields that the likeliest header row names."""
    rows = sheet.rows[:HEADER_SEARCH_ROWS]
    return max((fields_in(row, kind, reading) for row in rows), key=len, default=set())


def fields_in(row: Row, kind: str, reading: Reading) -> set[str]:
    names = set(map(bare, row))
    chosen = reading.settings.columns.get(kind, {})
    return {
        field
        for field, ranks in HEADERS[kind].items()
        if any(names & rank for rank in ranks)
        or (chosen.get(field) and bare(chosen[field]) in names)
    }


def find_header(sheet: Sheet, kind: str, reading: Reading) -> int:
    """The row that names the most fields; failing that, the first that is about full."""
    rows = sheet.rows[:HEADER_SEARCH_ROWS]
    filled = [sum(map(bool, row)) for row in rows]
    named = [len(fields_in(row, kind, reading)) for row in rows]
    usual = Counter(reversed(filled)).most_common(1)[0][0]
    wide = [at for at, count in enumerate(filled) if count >= max(usual - 1, min(usual, 2))]
    candidates = sorted({*wide, *(at for at, count in enumerate(named) if count > 1)})
    return max(candidates, key=lambda at: (named[at], filled[at] if named[at] else 0))


class Table:
    """`cells[column][row]` holds the data. `columns` says how each field was read."""

    def __init__(self, kind: str, sheet: Sheet, header: int, reading: Reading) -> None:
        self.kind, self.sheet, self.reading = kind, sheet, reading
        self.layout = "rows"
        self.header_row = sheet.row_numbers[header]
        self.header_cells = sheet.rows[header]
        self._rows, self.row_numbers = self._data_rows(header)
        self.cells = [list(column) for column in zip_longest(*self._rows, fillvalue="")]
        self.cells += [[""] * len(self)] * (len(self.header_cells) - len(self.cells))
        self.headers = list(map(tidy, self.header_cells))
        self.headers += [""] * (len(self.cells) - len(self.headers))
        self._bare_headers = list(map(bare, self.headers))
        self._chosen = reading.settings.columns.get(kind, {})
        self.columns: dict[str, int | None] = dict.fromkeys(HEADERS[kind])
        for field in self.columns:
            # A fault is raised again if the field turns out to be needed.
            with suppress(RequestError):
                self.find(field)
        reading.tables[kind] = self

    def __len__(self) -> int:
        return len(self._rows)

    def place(self, row: int | None = None, column: int | None = None) -> str:
        parts = [str(self.sheet.origin)]
        if row is not None:
            parts.append(f"row {self.row_numbers[row]}")
        if column is not None:
            header = self.headers[column]
            parts.append(f"column {quoted(header) if header else column + 1}")
        return ", ".join(parts)

    def error(self, cause: str, row: int | None = None, column: int | None = None) -> RequestError:
        detail = f"{self.place(row, column)}: {cause}"
        return RequestError([Fault(pointer(self.sheet.origin.part), detail)])

    def lacks(self, field: str, remedy: str = "") -> RequestError:
        return self.error(
            f"has no column for {field}; name one with column {self.kind}.{field}=HEADER{remedy}. "
            f"Row {self.header_row} has {listed(filter(None, self.headers))}"
        )

    def is_chosen(self, field: str) -> bool:
        return field in self._chosen

    def matches(self, field: str) -> list[list[int]]:
        """The columns whose headers mean the field, in ranks from the surest down."""
        taken = {folded(header) for name, header in self._chosen.items() if name != field}
        ranks = (
            [
                column
                for column, header in enumerate(self._bare_headers)
                if header in rank and folded(self.headers[column]) not in taken
            ]
            for rank in HEADERS[self.kind][field]
        )
        return list(filter(None, ranks))

    def find(self, field: str) -> int | None:
        """The column that the user chose for the field, or whose header means it."""
        if field in self._chosen:
            found = self._headed(self._chosen[field], field) if self._chosen[field] else []
        else:
            found = next(iter(self.matches(field)), [])
        if any(self.cells[column] != self.cells[found[0]] for column in found[1:]):
            raise self.error(
                f"{field} could be any of the columns {listed(self.headers[c] for c in found)}; "
                f"choose with column {self.kind}.{field}=HEADER"
            )
        self.columns[field] = found[0] if found else None
        return self.columns[field]

    def require(self, field: str, remedy: str = "") -> int:
        column = self.find(field)
        if column is None:
            raise self.lacks(field, remedy)
        return column

    def names(self, column: int) -> list[str]:
        tidied = {cell: tidy(cell) for cell in set(self.cells[column])}
        return [tidied[cell] for cell in self.cells[column]]

    def check_shape(self, *, full_rows: bool = False) -> None:
        """A separator inside an unquoted cell shifts the rest of its row."""
        if not self._rows:
            raise self.error("has a header and no rows")
        if self.sheet.separator is None:
            return
        width = len(self.header_cells)
        usual = Counter(map(len, self._rows)).most_common(1)[0][0]
        for at, row in enumerate(self._rows):
            if len(row) > width and (len(row) > usual or any(row[width:])):
                raise self.error(
                    f"has {len(row)} cells and the header has {width}; a cell that holds "
                    f"{quoted(self.sheet.separator)} needs quotation marks",
                    at,
                )
            if full_rows and len(row) < width and any(self.headers[len(row) :]):
                raise self.error(f"has {len(row)} cells and the header has {width}", at)

    def _headed(self, header: str, field: str) -> list[int]:
        for simplify in (tidy, folded, bare):
            wanted = simplify(header)
            if found := [c for c, each in enumerate(self.headers) if simplify(each) == wanted]:
                return found
        raise self.error(
            f"has no column {quoted(header)} for {field}. "
            f"Row {self.header_row} has {listed(filter(None, self.headers))}"
        )

    def _data_rows(self, header: int) -> tuple[list[Row], list[int]]:
        sheet = self.sheet
        # Joined files repeat their header. In a matrix of numbers, a row may equal it by chance.
        repeats = self.header_cells if any(map(str.isalpha, "".join(self.header_cells))) else None
        kept = [at for at in range(header + 1, len(sheet.rows)) if sheet.rows[at] != repeats]
        rows, numbers = [sheet.rows[at] for at in kept], [sheet.row_numbers[at] for at in kept]

        def leave_out(at: int, what: str) -> None:
            self.reading.warn(f"{sheet.origin}, row {numbers[at]}", f"was left out as {what}")
            del rows[at], numbers[at]

        if len(rows) > 1 and stray_rows.is_units(rows[0], rows[1]):
            leave_out(0, "a row of units")
        for _ in range(min(_MOST_FOOT_ROWS, len(rows) - 1)):
            if stray_rows.is_note(rows[-1], after_gap=numbers[-1] > numbers[-2] + 1):
                leave_out(-1, "a note")
            elif not stray_rows.is_labelled_summary(rows[-1]):
                break
            elif stray_rows.sums_up(rows[-1], rows[:-1]):
                leave_out(-1, "a row of totals")
            else:
                place = f"{sheet.origin}, row {numbers[-1]}"
                self.reading.warn(place, "was kept, as it is not the total of the rows above it")
                break
        self.reading.check_cell_count(sheet.origin, len(rows) * max(map(len, rows), default=0))
        return rows, numbers
