"""What each uploaded file is, by its content, and which table each sheet holds."""

import re
from dataclasses import dataclass, field
from typing import Any

from schemas.decoding import decode_json
from schemas.errors import RequestError, quoted
from schemas.files.benchmarks import read_benchmark
from schemas.files.delimited import read_delimited
from schemas.files.geojson import is_table, read_json_table
from schemas.files.reading import Reading
from schemas.files.sheet import Origin, Sheet, Upload, listed
from schemas.files.table import fields_named
from schemas.files.text import decode_text
from schemas.files.vocabulary import SHEET_WORDS, bare, folded
from schemas.files.workbook import Workbook

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "is an old xls workbook, or has a password; save it as xlsx or CSV",
    b"%PDF": "is a PDF; export the table as xlsx or CSV",
    b"\x1f\x8b": "is compressed; unpack it first",
    b"\x89PNG": "is a picture; export the table as xlsx or CSV",
    b"\x00\x00\x27\x0a": "is a shapefile; export it as GeoJSON or CSV",
}
_JSON_START = re.compile(r"\s*(\{|\[\s*[\[{\]]|//|```json)")
_LONGEST_NAME = 120


@dataclass
class Sources:
    """`documents` are whole or partial requests, of which later ones win."""

    documents: list[dict[str, Any]] = field(default_factory=list)
    sheets: dict[str, Sheet] = field(default_factory=dict)
    # What the parts other than `file` set, which says more about the kind of job than `file` does.
    named_fields: set[str] = field(default_factory=set)
    is_benchmark: bool = False

    def add(self, part: str, upload: Upload, reading: Reading, parts: frozenset[str]) -> None:
        """Take in one file. `parts` names all that were sent."""
        name = upload.name.encode(errors="replace").decode()[-_LONGEST_NAME:]
        origin = Origin(part, name or part)
        if upload.data.startswith(b"PK\x03\x04") and part != "request":
            book = Workbook(upload.data, origin, reading)
            if part == "file" or (part == "customers" and not parts & {"file", "sites"}):
                self.sheets |= _all_sheets(book, reading, parts - {part})
            else:
                self.sheets[part] = _one_sheet(book, part, reading)
            return
        content = _read_text_file(upload.data, origin, reading)
        if isinstance(content, Sheet):
            if part == "file" and "customers" in parts:
                raise origin.error("is a table, and the customers are given too; say which it is")
            self.sheets["customers" if part == "file" else part] = content
        elif part == "plan":
            self.documents.append({"plan": _plan_of(content)})
            self.named_fields.add("plan")
        else:
            self.documents.append(content)
            if part == "request":
                self.named_fields |= {key for key, value in content.items() if value is not None}
            self.is_benchmark |= isinstance(content, _Benchmark)


class _Benchmark(dict[str, Any]):
    """A request that came from a benchmark file."""


def _read_text_file(data: bytes, origin: Origin, reading: Reading) -> Sheet | dict[str, Any]:
    for start, cause in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise origin.error(cause)
    text = decode_text(data, origin, reading)
    if not text or text.isspace():
        raise origin.error("is empty")
    if origin.part == "request" or _JSON_START.match(text):
        try:
            value = decode_json(text.encode(), reading.limits)
        except RequestError as error:
            raise origin.error(str(error)) from error
        may_be_request = origin.part in ("file", "request", "plan")
        if may_be_request and isinstance(value, dict) and not is_table(value):
            return value
        if origin.part == "request":
            raise origin.error("must be a JSON object with request fields")
        return read_json_table(value, origin, reading)
    if origin.part == "file" and (request := read_benchmark(text, origin, reading)):
        return _Benchmark(request)
    return read_delimited(text, origin, reading)


def _plan_of(document: dict[str, Any]) -> dict[str, Any]:
    """A saved result serves as a plan."""
    plan = {key: value for key, value in document.items() if key in ("open_sites", "assignments")}
    return plan or document


def _all_sheets(book: Workbook, reading: Reading, given: frozenset[str]) -> dict[str, Sheet]:
    """The tables that are not `given` as files of their own."""
    tables = dict.fromkeys([*SHEET_WORDS, *reading.settings.sheets])
    names = {table: _named_sheet(book, table, reading) for table in tables if table not in given}
    for table, sign in (("customers", "mean"), ("sites", "capacity")):
        if table in given or names[table] or table in reading.settings.sheets:
            continue
        free = [name for name in book.visible if name not in names.values()]
        fitting = [name for name in free if sign in fields_named(book.sheet(name), table, reading)]
        if table == "customers" and not fitting:
            fitting = [name for name in free if book.sheet(name).rows]
            if not fitting:
                raise book.origin.error("has no sheet of customers")
        names[table] = _only(fitting, book, table)
    unread = [name for name in book.visible if name not in names.values()]
    if unread := [
        name for name in unread if _table_for(name) not in given and book.sheet(name).rows
    ]:
        reading.warn(book.origin, f"these sheets were not read: {listed(unread)}")
    return {table: book.sheet(name) for table, name in names.items() if name}


def _one_sheet(book: Workbook, table: str, reading: Reading) -> Sheet:
    if name := _named_sheet(book, table, reading):
        return book.sheet(name)
    # Notes have a single column.
    names = [
        name
        for name in book.visible
        if any(sum(map(bool, row)) > 1 for row in book.sheet(name).rows)
    ]
    if len(names) > 1:
        counts = {name: len(fields_named(book.sheet(name), table, reading)) for name in names}
        names = [name for name in names if counts[name] == max(counts.values())]
    if not (name := _only(names, book, table)):
        raise book.origin.error("has no sheet with a table")
    return book.sheet(name)


def _named_sheet(book: Workbook, table: str, reading: Reading) -> str | None:
    chosen = reading.settings.sheets
    if table in chosen:
        matches = [name for name in book.names if folded(name) == folded(chosen[table])]
        if chosen[table] and not matches:
            cause = f"has no sheet {quoted(chosen[table])}; its sheets are {listed(book.names)}"
            raise book.origin.error(cause)
        return matches[0] if matches else None
    taken = set(map(folded, chosen.values()))
    names = [n for n in book.visible if _table_for(n) == table and folded(n) not in taken]
    exact = [name for name in names if bare(name) == table]
    return _only([name for name in exact or names if book.sheet(name).rows], book, table)


def _table_for(sheet_name: str) -> str | None:
    name = bare(sheet_name)
    return next((t for t, words in SHEET_WORDS.items() if any(w in name for w in words)), None)


def _only(names: list[str], book: Workbook, table: str) -> str | None:
    if len(names) > 1:
        raise book.origin.error(
            f"the {table} could be on any of the sheets {listed(names)}; "
            f"choose with sheet {table}=NAME"
        )
    return names[0] if names else None
