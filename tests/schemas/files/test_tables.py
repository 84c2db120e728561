import json

import pytest

from tests.support.uploads import (
    COSTS,
    CUSTOMER_IDS,
    CUSTOMERS,
    LONG_COSTS,
    MATRIX,
    SITE_IDS,
    SITES,
    clean_problem,
    read,
    refusal,
    warnings_of,
)

HEADER = "id,x,y,mean,std\n"
ROOM = {"capacity": "100"}
PERIODS = ["2024-01", "2024-02", "2024-03"]
WIDE = [["id", *PERIODS], *MATRIX[1:]]


def with_costs(costs, form=None):
    return read(form, customers=CUSTOMERS, sites=SITES, costs=costs)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "a,1,2,ten,1", "customers.dat, row 2, column 'mean': 'ten' is not a number"),
        (HEADER + "a,1,2,3,1\n\nb,1,2,3,-1", "row 4, column 'std': must be at least 0"),
        (HEADER + "a,1,2,,1", "row 2, column 'mean': is empty"),
        (HEADER + "a,1,2,NaN,1", "'NaN' is not a number"),
        (HEADER + "a,1,2,3 kg,1", "'3 kg' is not a number"),
        (HEADER + "a,1,2,#DIV/0!,1", "the spreadsheet error '#DIV/0!'"),
        (HEADER + "a,1,2,3,1\na,1,2,3,1", "row 3, column 'id': 'a' is already the id in row 2"),
        (HEADER + ",1,2,3,1", "row 2, column 'id': must not be empty"),
        (HEADER + "a,1,2,1,250,1\nb,1,2,3,1", "row 2: has 6 cells and the header has 5"),
        (HEADER + 'a,1,2,3,1\n"b,1,2,3,1\nc,1,2,3,1', "row 3: a quotation mark is opened"),
        (HEADER + 'a,1,2,3.5,1\nb,1,2,"3,5",1', "'3,5' does not fit the decimal point"),
        ("id;x;y;mean;std\na;1;2;1.250;1", "row 2, column 'mean': '1.250' could be 1.25 or 1250"),
        ("id\tx\ty\tmean\tstd\na\t1\t2\t1,250\t1", "'1,250' could be 1.25 or 1250"),
        ("id,x,y,demand,average,std\na,1,2,3,4,1", "any of the columns 'demand', 'average'"),
        ("id,x,y,people,std\na,1,2,3,1", "no column for mean; name one with column customers.mean"),
        ("id,x,y,mean\na,1,2,3", "has no column for std"),
        ("id,x,mean,std\na,1,3,1", "has no column for y"),
        ("id,lat,lon,mean,std\na,-122,37,3,1", "column 'lat': must be at least -90"),
        (HEADER, "has a header and no rows"),
        ("", "customers.dat: is empty"),
        (",,,\n,,,", "customers.dat: is empty"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old xls workbook"),
        (b"PK\x03\x04broken", "is not an xlsx workbook"),
    ],
)
def test_a_fault_names_its_place_and_cause(text, message):
    assert message in refusal(ROOM, customers=text)


@pytest.mark.parametrize(("decimal", "mean"), [("point", 1.25), ("comma", 1250)])
def test_the_decimal_mark_can_be_set(decimal, mean):
    document = read(ROOM | {"decimal": decimal}, customers="id;x;y;mean;std\na;1;2;1.250;1")
    assert document["problem"]["customers"][0]["mean"] == mean


def test_a_column_that_is_not_read_can_prove_decimal_commas():
    document = read(ROOM, customers="id;x;y;mean;std;area\na;1;2;4.135;1;0,48")
    assert document["problem"]["customers"][0]["mean"] == 4135


def test_a_doubtful_comma_follows_the_separator_and_is_reported():
    document = read(ROOM, customers=HEADER + 'a,1,2,"1,250",1')
    assert document["problem"]["customers"][0]["mean"] == 1250
    assert "row 2, column 'mean': '1,250' was read as 1250" in warnings_of(document)


def test_a_customer_may_be_called_total():
    document = read(ROOM, customers=HEADER + "Shell,1,2,3,1\nEsso,4,4,5,2\nTotal,9,9,4,1")
    assert len(document["problem"]["customers"]) == 3


def test_without_sites_every_customer_is_one_and_without_spread_the_model_is_cpmp():
    document = read({"service_level": "", "p": "1-2"}, customers="x,y,demand,cap\n1,2,3,8\n4,5,6,9")
    sites = document["problem"]["sites"]
    assert [(s["id"], s["x"], s["capacity"]) for s in sites] == [("1", 1, 8), ("2", 4, 9)]
    assert (document["model"], document["problem"]["p"]) == ("cpmp", {"min": 1, "max": 2})
    assert "so the model is cpmp" in warnings_of(document)


def test_columns_can_be_chosen_or_set_aside():
    form = ROOM | {"column": ["customers.mean=people", "customers.status="], "cv": "10%"}
    document = read(form, customers="id,x,y,demand,People,status\na,1,2,3,40,active")
    assert document["problem"]["customers"] == [{"id": "a", "x": 1, "y": 2, "mean": 40, "std": 4}]


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ({"column": "customers.mean=People"}, "has no column 'People' for mean"),
        ({"column": "customers.meen=mean"}, "did you mean 'mean'?"),
        ({"column": "mean"}, "/column: must be TABLE.FIELD=HEADER"),
        ({"capacty": "4"}, "/capacty: unknown field; did you mean 'capacity'?"),
        ({"capacity": "260,000"}, "/capacity: must be a number"),
        ({"capacity": ["1", "2"]}, "more than once"),
        ({"service_level": "95"}, "did you mean 0.95?"),
        ({"p": "some"}, "/p: must be a count"),
        ({"encoding": "base64"}, "not a known encoding"),
        ({"request": "[1]"}, "must be a JSON object"),
    ],
)
def test_a_bad_form_field_is_named(form, message):
    assert message in refusal(form, customers=CUSTOMERS, sites=SITES)


@pytest.mark.parametrize(
    ("header", "cell", "field"),
    [
        ("Openning cost", "5", "opening_cost"),
        ("cost", "5", "opening_cost"),
        ("Status", "active", "status"),
    ],
)
def test_a_column_that_might_have_been_meant_is_reported(header, cell, field):
    document = read(customers=CUSTOMERS, sites=f"id,lat,lon,capacity_kg,{header}\na,1,2,9,{cell}")
    assert document["problem"]["sites"][0]["opening_cost"] == 0
    assert f"column '{header}': was not read; to read it as {field}" in warnings_of(document)


def test_site_levels_and_statuses():
    sites = "id,lat,lon,capacity,Service level,Status\na,1,2,9,99.5%,Open\nb,1,2,9,,"
    first, second = read(customers=CUSTOMERS, sites=sites)["problem"]["sites"]
    assert (first["service_level"], first["status"]) == (0.995, "open")
    assert (second.get("service_level"), second["status"]) == (None, "candidate")


def test_fields_win_over_the_request_part_which_wins_over_the_file():
    file = {"problem": clean_problem(), "solver": {"seed": 1, "starts": 1, "gap": 0.1}}
    form = {"request": '{"solver": {"seed": 2, "starts": 2}}', "seed": "3", "levels": "90%-0.99"}
    document = read(form, file=json.dumps(file))
    assert [document["solver"][name] for name in ("gap", "starts", "seed")] == [0.1, 2, 3]
    assert (document["kind"], document["sweep"]) == ("sweep", {"from": 0.9, "to": 0.99})


def test_geojson_points():
    features = [
        {
            "type": "Feature",
            "id": name,
            "geometry": {"type": "Point", "coordinates": [lon, lat, 400]},
            "properties": {"Demand": mean, "sd": std, "x": 1},
        }
        for name, lat, lon, mean, std in CUSTOMERS[1:]
    ]
    collection = {"type": "FeatureCollection", "features": features}
    assert read(customers=json.dumps(collection), sites=SITES)["problem"] == clean_problem()
    features[1]["geometry"]["type"] = "Polygon"
    assert "row 2: the geometry must be one point" in refusal(customers=json.dumps(collection))


def test_plans_and_expansions_set_the_kind():
    plan = [["Customer", "Site"], *([customer, "Nord"] for customer in CUSTOMER_IDS)]
    tables = {"customers": CUSTOMERS, "sites": SITES[:3]}
    document = read(plan=plan, **tables)
    assert (document["kind"], document["plan"]["open_sites"]) == ("evaluate", ["Nord"])
    assert read({"kind": "solve"}, plan=plan, **tables)["initial_plan"] == document["plan"]
    document = read(expansions=[SITES[0], SITES[3]], **tables)
    assert (document["kind"], document["expansions"]) == ("expand", clean_problem()["sites"][2:])
    saved = json.dumps(read(**tables))
    assert read(file=saved, expansions=[SITES[0], SITES[3]]) == document


@pytest.mark.parametrize(
    "costs",
    [
        [list(column) for column in zip(*MATRIX, strict=True)],
        [["", *SITE_IDS], *reversed(MATRIX[1:])],
        [["distance", *SITE_IDS], *MATRIX[1:]],
        [SITE_IDS, *COSTS],
        COSTS,
        [["a", "b", "c"], *LONG_COSTS[1:]],
        [["origin", "destination", "km"], *([s, c, cost] for c, s, cost in LONG_COSTS[1:])],
        [*LONG_COSTS, LONG_COSTS[1], ["Bern", "Nord", 5]],
    ],
    ids=["turned", "reordered", "corner", "no rows", "bare", "unnamed", "from sites", "surplus"],
)
def test_costs_are_placed_by_their_ids(costs):
    assert with_costs(costs)["problem"]["costs"] == COSTS


@pytest.mark.parametrize("shape", ["matrix", "turned", "long"])
def test_costs_between_places_that_are_numbered(shape):
    customers, sites = "id,mean,std\n1,5,1\n2,5,1\n3,5,1", "id,capacity\n1,9\n2,9"
    costs = {
        "matrix": ",1,2\n1,1,2\n2,3,1\n3,2,2",
        "turned": ",1,2,3\n1,1,3,2\n2,2,1,2",
        "long": "from,to,km\n1,1,1\n1,2,2\n2,1,3\n2,2,1\n3,1,2\n3,2,2",
    }[shape]
    problem = read(customers=customers, sites=sites, costs=costs)["problem"]
    assert problem["costs"] == [[1, 2], [3, 1], [2, 2]]


@pytest.mark.parametrize("costs", [",a,b\na,0,1\nb,2,0", "to,from,km\na,a,0\nb,a,1\na,b,2\nb,b,0"])
def test_one_way_costs_among_customers_run_from_the_customer(costs):
    problem = read(ROOM, customers="id,mean,std\na,5,1\nb,5,1", costs=costs)["problem"]
    assert problem["costs"] == [[0, 1], [2, 0]]


@pytest.mark.parametrize("costs", [MATRIX, LONG_COSTS])
def test_sites_can_come_from_the_costs(costs):
    problem = read(ROOM, customers=CUSTOMERS, costs=costs)["problem"]
    assert ([site["id"] for site in problem["sites"]], problem["costs"]) == (SITE_IDS, COSTS)


def test_a_missing_pair_is_forbidden_and_counted():
    document = with_costs(LONG_COSTS[:-2])
    assert document["problem"]["costs"][-1] == [COSTS[-1][0], None, None]
    assert "2 of the 12 pairs have no cost and are forbidden" in warnings_of(document)


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        ([*LONG_COSTS, ["007", "Nord", 1]], "row 14, column 'cost': '007' at 'Nord' already has"),
        ([*LONG_COSTS[:-1], ["Genève", "East-2", 1]], "did you mean 'East 2'?"),
        ([MATRIX[0], [7, 1, 2, 3], *MATRIX[2:]], "did you mean '007'? A spreadsheet may have"),
        (MATRIX[:-1], "has no row for these customers: 'Genève'"),
        ([row[:-1] for row in MATRIX], "has no column for these sites: 'East 2'"),
        ([*MATRIX, MATRIX[1]], "more than one row for '007'"),
        ([*MATRIX[:-1], MATRIX[-1][:-1]], "row 5: has 3 cells and the header has 4"),
        ([*MATRIX[:-1], ["Genève", 1, "-", 3]], "row 5, column 'Süd': '-' is not a number"),
        ([*MATRIX[:-1], ["Genève", 1, -2, 3]], "row 5, column 'Süd': must be from 0"),
        (
            [["customer", "site", "km", "minutes"], *([*row, 1] for row in LONG_COSTS[1:])],
            "cost could be any of the columns 'km', 'minutes'",
        ),
    ],
)
def test_faults_in_costs(costs, message):
    assert message in refusal(customers=CUSTOMERS, sites=SITES, costs=costs)


@pytest.mark.parametrize(
    "history",
    [
        WIDE,
        [["Name", "Jan", "Feb", "Mar", "Total", "zip"], *([*row, 1, 8000] for row in WIDE[1:])],
        [["", "first", "second", "third"], *WIDE[1:]],
        [["month", *CUSTOMER_IDS], *list(zip(*WIDE, strict=True))[1:]],
        [
            ["customer", "date", "quantity"],
            *([row[0], PERIODS[at], row[at + 1]] for at in range(3) for row in WIDE[1:]),
        ],
        [
            ["id", "year", "month", "demand"],
            *([row[0], 2021 + at, "May", row[at + 1]] for row in WIDE[1:] for at in range(3)),
        ],
    ],
    ids=["wide", "extra columns", "unnamed", "turned", "long", "year and month"],
)
def test_history(history):
    customers = read(customers=CUSTOMERS, sites=SITES, history=history)["problem"]["customers"]
    assert [customer["history"] for customer in customers] == COSTS


def test_history_in_the_customer_table_and_with_gaps():
    document = read(ROOM, customers="id,x,y,M1,M2,M3\na,1,2,4,,6")
    assert document["problem"]["customers"][0]["history"] == [4, None, 6]
    assert "1 past demands are missing" in warnings_of(document)
    history = "id,period,demand\n007,1,5\n007,1,6"
    assert "row 3, column 'demand'" in refusal(customers=CUSTOMERS, sites=SITES, history=history)
