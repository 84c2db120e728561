"""A plan as a table of customer and site, which is also what the CSV export writes."""

import re
from typing import Any

from schemas.errors import quoted
from schemas.files.table import Table

# The CSV export puts an apostrophe before an id that a spreadsheet would take as a formula.
_GUARD = re.compile(r"^'(?=[=+\-@])")


def read_plan(table: Table) -> dict[str, Any]:
    table.check_shape()
    column = table.require("customer")
    customers, sites = (
        [_GUARD.sub("", name) for name in table.names(each)]
        for each in (column, table.require("site"))
    )
    assignments: dict[str, str] = {}
    for row, (customer, site) in enumerate(zip(customers, sites, strict=True)):
        if customer and site and assignments.setdefault(customer, site) != site:
            raise table.error(f"{quoted(customer)} already has another site", row, column)
    return {"open_sites": list(dict.fromkeys(filter(None, sites))), "assignments": assignments}
