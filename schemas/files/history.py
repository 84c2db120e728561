"""Past demands: a column per period, a column per customer, or long form."""

from schemas.errors import quoted
from schemas.files.linking import Keys, link, name_set
from schemas.files.number_text import is_number
from schemas.files.numbers import Numbers
from schemas.files.reading import Reading
from schemas.files.sheet import Sheet, listed
from schemas.files.table import HEADER_SEARCH_ROWS, Table, fields_in, find_header
from schemas.files.vocabulary import SUMMARY_WORDS, bare, names_a_period

History = list[float | None]


def history_table(sheet: Sheet, customers: Keys, reading: Reading) -> Table:
    header = find_header(sheet, "history", reading)
    layout = None
    for at, row in enumerate(sheet.rows[: min(header + 1, HEADER_SEARCH_ROWS)]):
        named = fields_in(row, "history", reading)
        if "customer" not in named and customers.best_for(name_set(row))[0] >= 0.5:
            header, layout = at, "matrix"
    table = Table("history", sheet, header, reading)
    is_long = table.is_chosen("demand") or table.matches("demand") or table.matches("period")
    table.layout = layout or ("long" if is_long and len(period_columns(table)) < 2 else "wide")
    return table


def period_columns(table: Table) -> list[int]:
    used = set(table.columns.values())
    return [c for c, header in enumerate(table.headers) if c not in used and names_a_period(header)]


def read_periods(table: Table, columns: list[int]) -> list[History]:
    """Each row's demands in these columns."""
    numbers = Numbers(table, columns)
    return list(map(list, zip(*map(numbers.amounts, columns), strict=True)))


def read_history(table: Table, customers: Keys, ids: list[str]) -> dict[int, History]:
    """By the customer's position. All histories cover the same periods, with None for gaps."""
    table.check_shape()
    if table.layout == "matrix":
        return _by_customer_column(table, customers, ids)
    column = table.find("customer")
    if column is None:
        scores = [customers.best_for(name_set(cells))[0] for cells in table.cells]
        column = scores.index(max(scores)) if any(scores) else table.require("customer")
        table.columns["customer"] = column
    labels = table.names(column)
    names = _names_used(customers, labels, ids)
    owners = link(labels, names, "customer", table, lambda why, at: table.error(why, at, column))
    if table.layout == "long":
        return _long(table, owners)
    histories: dict[int, History] = {}
    rows = read_periods(table, _wide_columns(table, column))
    for row, (owner, history) in enumerate(zip(owners, rows, strict=True)):
        if owner is not None and histories.setdefault(owner, history) is not history:
            raise table.error(f"{quoted(labels[row])} already has a row", row, column)
    return histories


def _names_used(customers: Keys, labels: list[str], ids: list[str]) -> list[str]:
    column = customers.best_for(name_set(labels))[1]
    return ids if column is None else customers.table.names(column)


def _wide_columns(table: Table, id_column: int) -> list[int]:
    numeric = [
        column
        for column, cells in enumerate(table.cells)
        if column != id_column and any(map(is_number, cells))
    ]
    columns = period_columns(table)
    if len(columns) < 2:
        columns = [c for c in numeric if table.headers[c]]
        columns = [c for c in columns if bare(table.headers[c]) not in SUMMARY_WORDS]
        if len(columns) < 2:
            raise table.lacks("demand", ", or give a column for each period")
        periods = listed(table.headers[column] for column in columns)
        table.reading.warn(table.place(), f"these columns were taken as periods: {periods}")
    elif others := [table.headers[column] for column in numeric if column not in columns]:
        doubt = f"these columns do not name a period and were left out: {listed(others)}"
        table.reading.warn(table.place(), doubt)
    return columns


def _by_customer_column(table: Table, customers: Keys, ids: list[str]) -> dict[int, History]:
    names = _names_used(customers, table.headers, ids)
    known = name_set(names)
    columns = [
        column
        for column, header in enumerate(table.headers)
        if name_set([header]) & known or (column and header and bare(header) not in SUMMARY_WORDS)
    ]
    labels = [table.headers[column] for column in columns]
    owners = link(
        labels, names, "customer", table, lambda why, at: table.error(why, column=columns[at])
    )
    owned: dict[int, int] = {}
    for owner, column in zip(owners, columns, strict=True):
        if owner is not None and owned.setdefault(owner, column) != column:
            raise table.error("this customer already has a column", column=column)
    numbers = Numbers(table, list(owned.values()))
    return {owner: numbers.amounts(column) for owner, column in owned.items()}


def _long(table: Table, owners: list[int | None]) -> dict[int, History]:
    column = table.require("demand")
    demands = Numbers(table, [column]).amounts(column)
    # A period may be spread over columns, as year and month are.
    parts = [c for rank in table.matches("period") for c in rank]
    if table.is_chosen("period"):
        parts = [] if (chosen := table.find("period")) is None else [chosen]
    periods = list(zip(*map(table.names, parts), strict=True)) if parts else None
    known: dict[int, dict[object, float | None]] = {}
    for row, (owner, demand) in enumerate(zip(owners, demands, strict=True)):
        if owner is not None:
            own = known.setdefault(owner, {})
            period = len(own) if periods is None else periods[row]
            if period in own:
                raise table.error("this customer already has a demand in this period", row, column)
            own[period] = demand
    order = dict.fromkeys(period for own in known.values() for period in own)
    cells, limit = len(known) * len(order), table.reading.limits.matrix_cells
    if cells > limit:
        raise table.error(f"has {cells:,} periods over all customers and the limit is {limit:,}")
    return {owner: [own.get(period) for period in order] for owner, own in known.items()}
