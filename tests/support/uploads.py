"""Small tables, the ways to save them, and the request that they should always give."""

import csv
import io

import openpyxl
import pytest

from schemas.errors import RequestError
from schemas.files import Upload, read_uploads
from schemas.request import normalise_request

CUSTOMERS = [
    ["id", "lat", "lon", "mean", "std"],
    ["007", 47.376, 8.541, 1250.5, 120.25],
    ["060816029.00", 46.948, 7.447, 2300, 310],
    ["Müller, Söhne", -46.204, -6.143, 875.75, 90.5],
    ["Genève", 47.559, 7.588, 12400, 1500],
]
SITES = [
    ["id", "lat", "lon", "capacity", "opening_cost"],
    ["Nord", 47.05, 8.3, 20000, 1500.5],
    ["Süd", 46.5, 8.95, 15000, 900],
    ["East 2", 47.42, 9.37, 18000.5, 1200],
]
COSTS = [[1200.5 + row, 35.25 * (row + 1), 7 + row] for row in range(4)]
CUSTOMER_IDS, SITE_IDS = ([row[0] for row in table[1:]] for table in (CUSTOMERS, SITES))
MATRIX = [["customer", *SITE_IDS], *([c, *row] for c, row in zip(CUSTOMER_IDS, COSTS, strict=True))]
LONG_COSTS = [
    ["customer", "site", "cost"],
    *([row[0], site, row[at]] for row in MATRIX[1:] for at, site in enumerate(SITE_IDS, 1)),
]


def text_of(rows, separator=",", number=str, **style):
    text = io.StringIO()
    cells = ([cell if isinstance(cell, str) else number(cell) for cell in row] for row in rows)
    csv.writer(text, delimiter=separator, **{"lineterminator": "\n"} | style).writerows(cells)
    return text.getvalue()


def workbook_of(change=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def uploads(**files):
    """Each file is rows, text or bytes."""

    def data(content):
        content = text_of(content) if isinstance(content, list) else content
        return content.encode() if isinstance(content, str) else content

    return {part: Upload(f"{part}.dat", data(content)) for part, content in files.items()}


def read(form=None, **files):
    """The request as understood, at a 95% service level unless the form says otherwise."""
    return normalise_request(
        read_uploads(uploads(**files), {"service_level": "95%"} | (form or {}))
    )


def refusal(form=None, **files):
    with pytest.raises(RequestError) as caught:
        read(form, **files)
    return str(caught.value)


def warnings_of(document):
    return "\n".join(document.get("warnings", ()))


def clean_problem(*, costs=False):
    """Made without any file reader."""
    customers, sites = (
        [dict(zip(table[0], row, strict=True)) for row in table[1:]] for table in (CUSTOMERS, SITES)
    )
    problem = {"customers": customers, "sites": sites, "service_level": 0.95}
    return normalise_request({"problem": problem | ({"costs": COSTS} if costs else {})})["problem"]
