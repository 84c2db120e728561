"""CSV, TSV and their relatives."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from schemas.files.reading import Reading
from schemas.files.sheet import Origin, Row, Sheet

# The comma comes last and so loses a tie: decimal commas can line up by chance.
_SEPARATORS = "\t;|,"
_DECLARED = re.compile(r'"?sep=(.)"?[,;]*[\r\n]', re.IGNORECASE)
_SAMPLE_ROWS = 60
_SAMPLE_CHARACTERS = 2**20

# A GIS export may hold a whole polygon in one cell.
csv.field_size_limit(max(csv.field_size_limit(), 2**26))


def read_delimited(text: str, origin: Origin, reading: Reading) -> Sheet:
    declared = _DECLARED.match(text)
    separator = declared[1] if declared and declared[1] != '"' else _separator(text)
    reading.check_cell_count(origin, text.count(separator) + text.count("\n"))
    rows, row_numbers = [], []
    number = 0
    try:
        for number, row in enumerate(_rows(text, separator), 1):
            # Tuples of text cost the garbage collector nothing.
            cells = tuple(map(str.strip, row))
            if any(cells) and not cells[0].startswith("```") and not (declared and number == 1):
                rows.append(cells)
                row_numbers.append(number)
    except csv.Error as error:
        raise origin.error(f"cannot be split into cells: {error}", number + 1) from error
    if rows and _ends_in_open_quote(text, separator, rows[-1]):
        raise origin.error("a quotation mark is opened and never closed", row_numbers[-1])
    return Sheet(origin, rows, row_numbers, separator)


def _rows(text: str, separator: str, *, strict: bool = False) -> Iterator[list[str]]:
    # DOS programs end a file with Ctrl-Z.
    lines = io.StringIO(text.rstrip("\x1a"), newline=None)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _ends_in_open_quote(text: str, separator: str, last_row: Row) -> bool:
    """An open quote swallows all later rows into the last cell."""
    if "\n" not in last_row[-1]:
        return False
    try:
        for _ in _rows(text, separator, strict=True):
            pass
    except csv.Error:
        return True
    return False


def _separator(text: str) -> str:
    """The one that splits the most rows into the same number of cells."""

    def agreement(separator: str) -> int:
        rows = islice(_rows(text[:_SAMPLE_CHARACTERS], separator), _SAMPLE_ROWS)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(widths.values(), default=0)

    best = max(_SEPARATORS, key=agreement)
    return best if agreement(best) else " "
