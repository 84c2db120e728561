"""Costs as a matrix either way round, or in long form."""

from collections.abc import Sequence

from schemas.errors import RequestError, quoted
from schemas.files.linking import Keys, link, name_set
from schemas.files.number_text import is_number
from schemas.files.numbers import GAPS, Numbers
from schemas.files.reading import Reading
from schemas.files.sheet import Row, Sheet, listed
from schemas.files.table import HEADER_SEARCH_ROWS, Table, fields_in, find_header
from schemas.files.vocabulary import ROUTE_ENDS, SUMMARY_WORDS, bare

Matrix = list[list[float | None]]

_FORBIDDEN = GAPS | {"inf", "+inf", "infinity", "∞"}
_OTHER = {"customer": "site", "site": "customer"}


class CostTable:
    """`keys` holds the tables of customers and of sites, which may be the same one."""

    def __init__(self, sheet: Sheet, keys: dict[str, Keys], reading: Reading) -> None:
        self._keys = keys
        self._labels: dict[str, list[str]] = {}
        self._label_columns: dict[str, int] = {}
        self._across: str | None = None
        self._is_bare = _is_bare_matrix(sheet, keys)
        if self._is_bare:
            blank = [""] * len(sheet.rows[0])
            sheet = Sheet(
                sheet.origin, [blank, *sheet.rows], [0, *sheet.row_numbers], sheet.separator
            )
        header = 0 if self._is_bare else self._find_header(sheet, reading)
        self.table = table = Table("costs", sheet, header, reading)
        if self._across is None and not self._is_bare and not self._looks_long():
            self._across = "site"
        table.layout = "matrix" if self._across or self._is_bare else "long"

    def labels(self, role: str) -> list[str]:
        """The names of customers, or of sites, as this table gives them. Empty if it has none."""
        if not self._labels:
            self.table.check_shape(full_rows=True)
            self._labels = {"customer": [], "site": []}
            if self._across:
                self._label_matrix(self._across)
            elif not self._is_bare:
                self._label_long()
        return self._labels[role]

    def read(self, customers: list[str], sites: list[str]) -> Matrix:
        """A row per customer, with None for a forbidden pair."""
        table, limit = self.table, self.table.reading.limits.matrix_cells
        pairs = len(customers) * len(sites)
        if pairs > limit:
            raise table.error(f"needs a matrix of {pairs:,} cells and the limit is {limit:,}")
        ids = {"customer": customers, "site": sites}
        matrix = self._read_long(ids) if table.layout == "long" else self._read_matrix(ids)
        if missing := sum(row.count(None) for row in matrix):
            row = next(at for at, costs in enumerate(matrix) if None in costs)
            site = sites[matrix[row].index(None)]
            table.reading.warn(
                table.place(),
                f"{missing:,} of the {pairs:,} pairs have no cost and are forbidden, such as "
                f"customer {quoted(customers[row])} at site {quoted(site)}",
            )
        return matrix

    def _find_header(self, sheet: Sheet, reading: Reading) -> int:
        """A matrix is known by a row that lists the sites, or the customers."""
        if not any(reading.settings.columns.get("costs", {}).get(f) for f in ("site", "cost")):
            for at, row in enumerate(sheet.rows[:HEADER_SEARCH_ROWS]):
                names = name_set(row)
                score = {role: self._keys[role].best_for(names)[0] for role in ("site", "customer")}
                role = max(score, key=score.__getitem__)
                if score[role] >= 0.5 and (len(names) > 1 or len(row) > 1):
                    self._across = role
                    return at
                if len(fields_in(row, "costs", reading)) > 1 or _names_both_ends(row):
                    break
        return find_header(sheet, "costs", reading)

    def _looks_long(self) -> bool:
        """Its headers say so, or it has several rows for a customer."""
        table = self.table
        named = sum(column is not None for column in table.columns.values())
        if named > 1 or any(map(table.is_chosen, ("site", "cost"))):
            return True
        if _names_both_ends(table.headers):
            return True
        if self._keys["site"].best_for(name_set(table.headers))[0]:
            return False
        column = self._likeliest("customer", range(len(table.cells)))
        return (
            column is None
            or len(set(table.cells[column])) < len(table)
            or (table.columns["cost"] not in (None, column))
        )

    def _label_matrix(self, across: str) -> None:
        table, down = self.table, _OTHER[across]
        keys = self._keys[across]
        known = keys.best_for(name_set(table.headers))[1]
        listed_across = set() if known is None else name_set(keys.table.cells[known])
        free = [c for c, h in enumerate(table.headers) if not name_set([h]) & listed_across]
        column = table.find(down) if table.is_chosen(down) else self._likeliest(down, free)
        if column is None and len(table) != len(self._keys[down].table):
            column = 0
        table.columns = dict.fromkeys(table.columns) | {down: column}
        if column is not None:
            self._label_columns[down] = column
            self._labels[down] = table.names(column)
        self._labels[across] = [
            header if at not in free or self._holds_costs(at, column) else ""
            for at, header in enumerate(table.headers)
        ]

    def _holds_costs(self, column: int, label_column: int | None) -> bool:
        table = self.table
        summary = bare(table.headers[column]) in SUMMARY_WORDS
        return column != label_column and not summary and any(map(is_number, table.cells[column]))

    def _label_long(self) -> None:
        table = self.table
        found = {role: table.find(role) for role in _OTHER}
        free = [c for c in range(len(table.headers)) if c not in table.columns.values()]
        for role, other in _OTHER.items():
            column = found[role]
            if column is None:
                column = self._likeliest(role, [c for c in free if c != found[other]])
            if column is None:
                raise table.lacks(role)
            found[role] = table.columns[role] = self._label_columns[role] = column
            self._labels[role] = table.names(column)

    def _likeliest(self, role: str, columns: Sequence[int]) -> int | None:
        """By the ids that a column holds; between equals, by origin and destination."""
        table, keys = self.table, self._keys[role]
        scores = {column: keys.best_for(name_set(table.cells[column]))[0] for column in columns}
        best = max(scores.values(), default=0)
        equals = [column for column in columns if scores[column] == best]
        ends = [column for column in equals if bare(table.headers[column]) in ROUTE_ENDS[role]]
        if table.layout == "long" and len(ends) == 1:
            return ends[0]
        if best and table.layout == "long" and len(equals) > 1:
            raise table.error(
                f"the {role} could be in any of {listed(table.headers[c] for c in equals)}; "
                f"choose with column costs.{role}=HEADER"
            )
        return equals[0] if best else None

    def _link_rows(self, role: str, ids: list[str]) -> list[int | None]:
        table, column = self.table, self._label_columns[role]
        return link(
            self.labels(role), ids, role, table, lambda why, row: table.error(why, row, column)
        )

    def _read_long(self, ids: dict[str, list[str]]) -> Matrix:
        table = self.table
        column = table.find("cost")
        if column is None:
            rest = [c for c, cells in enumerate(table.cells) if any(cells) and table.headers[c]]
            rest = [c for c in rest if c not in table.columns.values()]
            column = table.columns["cost"] = rest[0] if len(rest) == 1 else table.require("cost")
        costs = Numbers(table, [column]).amounts(column, _FORBIDDEN)
        customers, sites = (self._link_rows(role, ids[role]) for role in ("customer", "site"))
        matrix: Matrix = [[None] * len(ids["site"]) for _ in ids["customer"]]
        for row, (customer, site, cost) in enumerate(zip(customers, sites, costs, strict=True)):
            if customer is not None and site is not None and cost is not None:
                if matrix[customer][site] not in (None, cost):
                    pair = f"{quoted(ids['customer'][customer])} at {quoted(ids['site'][site])}"
                    raise table.error(f"{pair} already has another cost", row, column)
                matrix[customer][site] = cost
        return matrix

    def _read_matrix(self, ids: dict[str, list[str]]) -> Matrix:
        table, across = self.table, self._across or "site"
        down = _OTHER[across]
        columns, rows = list(range(len(ids[across]))), list(range(len(ids[down])))
        if not self._is_bare:
            labelled = {at: label for at, label in enumerate(self.labels(across)) if label}
            places = list(labelled)

            def error(cause: str, at: int) -> RequestError:
                return table.error(cause, column=places[at])

            positions = link(list(labelled.values()), ids[across], across, table, error)
            columns = [
                places[at] for at in self._in_order(positions, ids[across], across, "column")
            ]
        if down in self._label_columns:
            rows = self._in_order(self._link_rows(down, ids[down]), ids[down], down, "row")
        else:
            what = "customers or sites" if self._is_bare else f"{down}s"
            doubt = f"names no {what}, so they were taken in the order of their own table"
            table.reading.warn(table.place(), doubt)
        numbers = Numbers(table, columns)
        lines = [numbers.amounts(column, _FORBIDDEN) for column in columns]
        if across == "customer":
            return [[line[row] for row in rows] for line in lines]
        crosswise = list(zip(*lines, strict=True))
        return [list(crosswise[row]) for row in rows]

    def _in_order(
        self, positions: list[int | None], ids: list[str], role: str, line: str
    ) -> list[int]:
        """For each id, the one row or column that it has."""
        lines: dict[int, int] = {}
        for at, position in enumerate(positions):
            if position is not None and lines.setdefault(position, at) != at:
                raise self.table.error(f"has more than one {line} for {quoted(ids[position])}")
        if absent := [name for position, name in enumerate(ids) if position not in lines]:
            raise self.table.error(f"has no {line} for these {role}s: {listed(absent)}")
        return [lines[position] for position in range(len(ids))]


def _is_bare_matrix(sheet: Sheet, keys: dict[str, Keys]) -> bool:
    """Only numbers, in exactly the problem's shape."""
    return (
        len(sheet.rows) == len(keys["customer"].table)
        and len(sheet.rows[0]) == len(keys["site"].table)
        and all(is_number(cell) or cell.lower() in _FORBIDDEN for cell in sheet.rows[0])
    )


def _names_both_ends(row: Row) -> bool:
    names = set(map(bare, row))
    return all(names & ends for ends in ROUTE_ENDS.values())
