"""Rows under a header that are not data: units, totals and notes."""

import math
import re

from schemas.files.number_text import MARK_NAMES, is_number, parse_number
from schemas.files.sheet import Row
from schemas.files.vocabulary import SUMMARY_WORDS, bare

_NO_UNIT = re.compile(r"[-–]?|units?|text|\(.*\)|\[.*\]", re.IGNORECASE)


def is_units(row: Row, next_row: Row) -> bool:
    """Words above the numbers, and no name above the names."""
    pairs = list(zip(row, next_row, strict=False))
    return (
        not any(map(is_number, row))
        and any(cell and is_number(below) for cell, below in pairs)
        and all(is_number(below) or _NO_UNIT.fullmatch(cell) for cell, below in pairs)
    )


def is_note(row: Row, after_gap: bool) -> bool:
    """One cell of text at the foot, set apart or written like `Source: ...`."""
    filled = list(filter(None, row))
    text = filled[0] if len(filled) == 1 else ""
    return text.startswith("#") or ": " in text or (after_gap and " " in text)


def is_labelled_summary(row: Row) -> bool:
    return any(bare(cell) in SUMMARY_WORDS for cell in row)


def sums_up(row: Row, above: list[Row]) -> bool:
    """Some cell is the sum or the mean of its column. A customer may be called Total."""
    for column, cell in enumerate(row):
        for mark in MARK_NAMES:
            if claimed := parse_number(cell, mark):
                cells = (each[column] for each in above if column < len(each))
                total = sum(parse_number(each, mark) or 0 for each in cells)
                is_total = any("total" in bare(each) or "sum" in bare(each) for each in row)
                expected = (total,) if is_total else (total, total / len(above))
                if any(math.isclose(claimed, each, rel_tol=2e-3) for each in expected):
                    return True
    return False
