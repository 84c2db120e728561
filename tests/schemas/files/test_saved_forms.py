"""Every table gives the same request however it was saved."""

import csv
import json
import random
import unicodedata
from contextlib import suppress

import pytest

from schemas.errors import RequestError
from tests.support.uploads import (
    CUSTOMERS,
    LONG_COSTS,
    MATRIX,
    SITES,
    clean_problem,
    read,
    text_of,
    warnings_of,
    workbook_of,
)


def grouped(group, mark):
    return lambda number: f"{number:,}".translate(str.maketrans({",": group, ".": mark}))


def with_header(change):
    return lambda rows: [list(map(change, rows[0])), *rows[1:]]


def with_total(rows):
    total = sum(row[-1] for row in rows[1:])
    return [*rows, ["Total", *[""] * (len(rows[0]) - 2), total]]


SYNONYMS = {
    "id": "Name",
    "lat": "Latitude",
    "lon": "lng",
    "mean": "Demand (t)",
    "std": "SD",
    "opening_cost": "Fixed cost [€]",
    "customer": "Origin",
    "site": "Destination",
    "cost": "distance_km",
}
LAYOUTS = {
    "plain": lambda rows: rows,
    "header case": with_header(str.upper),
    "header spaces": with_header(lambda header: f" {header.replace('_', ' ')} "),
    "synonyms": with_header(lambda header: SYNONYMS.get(header, header)),
    "title rows": lambda rows: [["Network plan, 2024"], ["Exported", "1 May"], [], *rows],
    "group row": lambda rows: [["Who", "", "What"], *rows],
    "units row": lambda rows: [rows[0], [*[""] * (len(rows[0]) - 1), "kg"], *rows[1:]],
    "empty rows": lambda rows: [[], *rows[:2], [], [""] * len(rows[0]), *rows[2:], [], []],
    "extra column": lambda rows: [[*rows[0], "remark"], *([*row, "a; b, c"] for row in rows[1:])],
    "empty columns": lambda rows: [["", *row, ""] for row in rows],
    "column order": lambda rows: [row[::-1] for row in rows],
    "totals row": with_total,
    "footnote": lambda rows: [*rows, [], ["Source: the planning office"]],
    "repeated header": lambda rows: [*rows[:2], rows[0], *rows[2:]],
}
TEXTS = {
    **{
        encoding: lambda rows, encoding=encoding: text_of(rows).encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "unicode text": lambda rows: text_of(rows, "\t", lineterminator="\r\n").encode("utf-16"),
    "split accents": lambda rows: unicodedata.normalize("NFD", text_of(rows)),
    "no-break spaces": lambda rows: text_of(rows).replace(" ", "\xa0"),
    "windows lines": lambda rows: text_of(rows, lineterminator="\r\n"),
    "old mac lines": lambda rows: text_of(rows, lineterminator="\r"),
    "all quoted": lambda rows: text_of(rows, quoting=csv.QUOTE_ALL),
    "tabs": lambda rows: text_of(rows, "\t"),
    "bars": lambda rows: text_of(rows, "|"),
    "semicolons": lambda rows: text_of(rows, ";"),
    "declared separator": lambda rows: "sep=;\n" + text_of(rows, ";"),
    "spaces after separators": lambda rows: text_of(rows, ";").replace(";", "; "),
    "decimal commas": lambda rows: text_of(rows, ";", grouped("", ",")),
    "quoted decimal commas": lambda rows: text_of(rows, ",", grouped("", ",")),
    "thousands commas": lambda rows: text_of(rows, ",", grouped(",", ".")),
    "thousands points": lambda rows: text_of(rows, ";", grouped(".", ",")),
    "thousands spaces": lambda rows: text_of(rows, ";", grouped("\u202f", ",")),
    "thousands apostrophes": lambda rows: text_of(rows, ";", grouped("’", ".")),
    "exponents": lambda rows: text_of(rows, number="{:.8E}".format),
    "typographic minus": lambda rows: text_of(rows).replace("-", "−"),
    "accounting": lambda rows: text_of(rows, number=lambda n: f"${n:,}" if n > 0 else f"({-n})"),
}
TABLES = {
    "customers": ("customers", CUSTOMERS),
    "sites": ("sites", SITES),
    "matrix": ("costs", MATRIX),
    "long costs": ("costs", LONG_COSTS),
}


def check(table, save):
    part, rows = TABLES[table]
    document = read(**{"customers": CUSTOMERS, "sites": SITES, part: save(rows)})
    assert document["problem"] == clean_problem(costs=part == "costs")


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("form", TEXTS)
def test_text_forms(table, form):
    check(table, TEXTS[form])


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("form", LAYOUTS)
@pytest.mark.parametrize(
    "save", [text_of, lambda rows: workbook_of(Sheet1=rows)], ids=["csv", "xlsx"]
)
def test_layouts(table, form, save):
    check(table, lambda rows: save(LAYOUTS[form](rows)))


@pytest.mark.parametrize("form", LAYOUTS)
def test_one_workbook_with_a_sheet_for_each_table(form):
    tables = {"Customer list": CUSTOMERS, "Depots": SITES, "Distances": MATRIX}
    sheets = {name: LAYOUTS[form](rows) for name, rows in tables.items()}
    document = read(file=workbook_of(Notes=[["Read me"]], **sheets))
    assert document["problem"] == clean_problem(costs=True)
    assert "were not read: 'Notes'" in warnings_of(document)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_json_request(encoding):
    text = json.dumps({"problem": clean_problem()}, ensure_ascii=False, indent=1)
    assert read(file=text.replace("\n", "\r\n").encode(encoding))["problem"] == clean_problem()


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["São José", "Besançon", "Århus", "Großenhain"]),
        ("cp1250", ["Łódź", "Kraków", "Białystok", "Częstochowa", "Gdańsk"]),
        ("cp1254", ["İstanbul", "Eskişehir", "Aydın", "Muğla"]),
        ("cp1251", ["Москва", "Казань", "Нижний Новгород", "Самара"]),
        ("cp932", ["東京センター", "大阪支店", "さいたま", "名古屋"]),
        ("gbk", ["北京仓库", "上海中心", "广州分公司", "深圳", "成都市", "重庆"]),
    ],
)
def test_a_legacy_code_page_is_read_and_named(encoding, names):
    rows = [["id", "x", "y", "mean", "std"], *([name, 1, 2, 3, 1] for name in names)]
    document = read({"capacity": "9"}, customers=text_of(rows).encode(encoding))
    assert [customer["id"] for customer in document["problem"]["customers"]] == names
    assert "is not UTF-8 and was read as" in warnings_of(document)


def test_the_code_page_can_be_set():
    data = "id,x,y,mean,std\nBrčko,1,2,3,1\n".encode("cp1250")
    document = read({"capacity": "9", "encoding": "cp1250"}, customers=data)
    assert document["problem"]["customers"][0]["id"] == "Brčko"
    assert "warnings" not in document


def test_a_stray_legacy_letter_leaves_the_rest_of_a_utf8_file_alone():
    check("customers", lambda rows: text_of(rows).encode().replace("è".encode(), b"\xe8"))


@pytest.mark.parametrize("table", TABLES)
def test_damaged_files_are_refused_and_never_crash(table):
    part, rows = TABLES[table]
    rng, refused = random.Random(table), 0
    for _ in range(150):
        data = bytearray(text_of(rows).encode())
        for _ in range(rng.randint(1, 5)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.choice([0, 1, 9, 60])] = bytes(
                rng.choices(b',;"\n\r\t\0\xff\xe8-.e09 {[', k=rng.randint(0, 3))
            )
        refused += 1
        with suppress(RequestError):
            read(**{"customers": CUSTOMERS, "sites": SITES, part: bytes(data)})
            refused -= 1
    assert refused > 50
