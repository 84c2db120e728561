"""The tables of one upload, joined into the fields of a request."""

from typing import Any

from schemas.errors import quoted
from schemas.files.costs import CostTable
from schemas.files.history import History, history_table, period_columns, read_history, read_periods
from schemas.files.linking import Keys, name_set
from schemas.files.places import GLOBE, PLANE, SITE_FIELDS, choose_axes, read_ids, read_records
from schemas.files.reading import Reading
from schemas.files.sheet import Sheet
from schemas.files.table import Table, find_header

Record = dict[str, Any]

_DEMAND_FIELDS = ("mean", "std", "variance")


def plain_table(kind: str, sheet: Sheet, reading: Reading) -> Table:
    return Table(kind, sheet, find_header(sheet, kind, reading), reading)


class ProblemTables:
    """Making one finds every header, so that a preview has them even if `fill` then fails."""

    def __init__(self, sheets: dict[str, Sheet], reading: Reading) -> None:
        self._reading = reading
        self._places = {
            kind: Keys(plain_table(kind, sheets[kind], reading))
            for kind in ("customers", "sites")
            if kind in sheets
        }
        self._customers = customers = self._places["customers"]
        self._sites = self._places.get("sites", customers)
        if self._sites is not customers:
            for field in SITE_FIELDS:
                del customers.table.columns[field]
        roles = {"customer": customers, "site": self._sites}
        self._costs = CostTable(sheets["costs"], roles, reading) if "costs" in sheets else None
        self._history = (
            history_table(sheets["history"], customers, reading) if "history" in sheets else None
        )

    def fill(self, document: Record) -> None:
        """Put the customers, sites and costs into a request."""
        problem = document["problem"]
        tables = [keys.table for keys in self._places.values()]
        for table in tables:
            table.check_shape()
        has_costs = self._costs is not None or problem.get("costs") is not None
        self._axes = choose_axes(tables, problem.get("distance"), has_costs)
        self._needed_axes = () if has_costs else self._axes
        for table in tables:
            table.columns |= {axis: None for axis in PLANE + GLOBE if axis not in self._axes}

        customer_ids = self._ids(self._customers, "customer")
        is_certain = document.get("model") == "cpmp" and document.get("kind") != "compare"
        problem["customers"] = self._read_customers(customer_ids, is_certain)
        if self._sites is not self._customers or self._costs or "sites" not in problem:
            problem["sites"] = self._read_sites(customer_ids)
        if self._costs is not None:
            problem["costs"] = self._costs.read(customer_ids, [s["id"] for s in problem["sites"]])
        if self._axes == PLANE and problem.get("distance") == "haversine":
            _as_degrees(problem["customers"])
            _as_degrees(problem["sites"])

    def _ids(self, keys: Keys, role: str) -> list[str]:
        labels = name_set(self._costs.labels(role)) if self._costs else set()
        if keys.table.is_chosen("id"):
            return read_ids(keys)
        return read_ids(keys, keys.best_for(labels)[1] if labels else None)

    def _read_customers(self, ids: list[str], is_certain: bool) -> list[Record]:
        table = self._customers.table
        histories = self._histories(ids)
        fields = ["mean"]
        if "cv" not in self._reading.settings.values:
            only_variance = table.find("std") is None and table.find("variance") is not None
            fields.append("variance" if only_variance else "std")
        if len(histories) == len(ids):
            if table.columns["mean"] is not None:
                table.reading.warn(table.place(), "the history is used in place of its demand")
            table.columns |= dict.fromkeys(_DEMAND_FIELDS)
            fields = []
        elif not histories:
            table.require("mean", ", or give a history")
        needed = () if histories else fields[: 1 if is_certain else 2]
        records = read_records(table, ids, [*self._axes, *fields], [*self._needed_axes, *needed])
        for row, record in enumerate(records):
            if row in histories:
                for field in _DEMAND_FIELDS:
                    record.pop(field, None)
                record["history"] = histories[row]
            elif "mean" not in record:
                raise table.error(f"{quoted(record['id'])} has no mean and no history", row)
        return records

    def _histories(self, ids: list[str]) -> dict[int, History]:
        """From their own table, or from columns of periods in place of the customers' mean."""
        table = self._customers.table
        if self._history is not None:
            table = self._history
            histories = read_history(table, self._customers, ids)
        elif table.find("mean") is None and len(columns := period_columns(table)) > 1:
            histories = dict(enumerate(read_periods(table, columns)))
            table.layout = "wide"
        else:
            return {}
        for row, history in histories.items():
            if len(history) - history.count(None) < 2:
                raise table.error(f"{quoted(ids[row])} needs at least 2 periods to show a spread")
        if gaps := sum(history.count(None) for history in histories.values()):
            doubt = f"{gaps:,} past demands are missing, and count as unknown and not as 0"
            table.reading.warn(table.place(), doubt)
        return histories

    def _read_sites(self, customer_ids: list[str]) -> list[Record]:
        table = self._sites.table
        if self._sites is not self._customers:
            return self._site_records(table, self._ids(self._sites, "site"))
        named = list(dict.fromkeys(filter(None, self._costs.labels("site")))) if self._costs else []
        if not named or name_set(named) & name_set(customer_ids):
            return self._site_records(table, customer_ids)
        if "capacity" not in self._reading.settings.values:
            raise table.error("the costs name other sites; give their table, or set a capacity")
        return [{"id": name} for name in named]

    def _site_records(self, table: Table, ids: list[str]) -> list[Record]:
        overridden = self._reading.settings.values
        fields = [field for field in SITE_FIELDS if field not in overridden]
        table.columns |= {field: None for field in SITE_FIELDS if field in overridden}
        if "capacity" in fields:
            table.require("capacity", ", or set one capacity for every site")
        return read_records(table, ids, [*self._axes, *fields], [*self._needed_axes, "capacity"])


def read_expansions(table: Table, problem: Record) -> list[Record]:
    """Sites that could be built, for a problem from tables or from JSON."""
    if problem.get("costs") is not None:
        raise table.error("with a cost matrix, give the expansions and their costs in the request")
    table.check_shape()
    table.require("capacity")
    axes = choose_axes([table], problem.get("distance"), has_costs=False)
    ids = read_ids(Keys(table))
    sites = read_records(table, ids, [*axes, *SITE_FIELDS], [*axes, "capacity"])
    if problem.get("distance") == "haversine":
        _as_degrees(sites)
    return sites


def _as_degrees(places: object) -> None:
    """GIS programs call longitude X and latitude Y."""
    for place in places if isinstance(places, list) else ():
        if isinstance(place, dict) and "x" in place and "y" in place:
            place["lon"], place["lat"] = place.pop("x"), place.pop("y")
