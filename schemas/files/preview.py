"""How an upload would be read, so that a planner can correct it before submitting."""

from collections.abc import Mapping
from typing import Any

from marshmallow import Schema, fields

from schemas.errors import RequestError
from schemas.files.reading import Reading
from schemas.files.settings import Form
from schemas.files.sheet import Upload
from schemas.files.table import Table
from schemas.files.uploads import read_into
from schemas.form import TABLE_PARTS
from schemas.limits import DEFAULT_LIMITS, Limits
from schemas.request import read_request

_ROWS = 5
_COLUMNS = 200
_CHARACTERS = 200


class PreviewFaultSchema(Schema):
    pointer = fields.String(required=True)
    detail = fields.String(required=True)


class TablePreviewSchema(Schema):
    table = fields.String(required=True, metadata={"enum": list(TABLE_PARTS)})
    file = fields.String(required=True)
    sheet = fields.String(required=True, allow_none=True)
    layout = fields.String(required=True, metadata={"enum": ["rows", "matrix", "long", "wide"]})
    header_row = fields.Integer(required=True)
    row_count = fields.Integer(required=True)
    headers = fields.List(fields.String(), required=True)
    rows = fields.List(fields.List(fields.String()), required=True)
    columns = fields.Dict(
        values=fields.String(allow_none=True),
        required=True,
        metadata={"description": "The header that each field was read from, or null."},
    )


class RequestSummarySchema(Schema):
    name = fields.String(required=True, allow_none=True)
    kind = fields.String(required=True)
    model = fields.String(required=True)
    customers = fields.Integer(required=True)
    sites = fields.Integer(required=True)
    p = fields.Raw(required=True, allow_none=True)
    service_level = fields.Float(required=True, allow_none=True)


class PreviewSchema(Schema):
    ok = fields.Boolean(required=True, metadata={"description": "The upload is a valid request."})
    errors = fields.List(fields.Nested(PreviewFaultSchema), required=True)
    warnings = fields.List(fields.String(), required=True)
    summary = fields.Nested(RequestSummarySchema, required=True, allow_none=True)
    tables = fields.List(fields.Nested(TablePreviewSchema), required=True)


def preview_uploads(
    files: Mapping[str, Upload], form: Form, limits: Limits = DEFAULT_LIMITS
) -> dict[str, Any]:
    """Faults go into the reply, beside whatever could be read."""
    reading = Reading(limits)
    errors, summary, warnings = [], None, reading.warnings
    try:
        request, document = read_request(read_into(reading, files, form), limits)
    except RequestError as error:
        errors = error.errors
    else:
        warnings = list(request.warnings)
        summary = {
            **{key: document[key] for key in ("name", "kind", "model")},
            **{key: len(document["problem"][key]) for key in ("customers", "sites")},
            **{key: document["problem"][key] for key in ("p", "service_level")},
        }
    return {
        "ok": not errors,
        "errors": errors,
        "warnings": list(dict.fromkeys(warnings)),
        "summary": summary,
        "tables": [_table(reading.tables[kind]) for kind in TABLE_PARTS if kind in reading.tables],
    }


def _table(table: Table) -> dict[str, Any]:
    shown = table.cells[:_COLUMNS]
    return {
        "table": table.kind,
        "file": table.sheet.origin.file,
        "sheet": table.sheet.origin.sheet,
        "layout": table.layout,
        "header_row": table.header_row,
        "row_count": len(table),
        "headers": table.headers[:_COLUMNS],
        "rows": [
            [f"{cells[row]:.{_CHARACTERS}}" for cells in shown]
            for row in range(min(_ROWS, len(table)))
        ],
        "columns": {
            field: None if column is None else table.headers[column]
            for field, column in table.columns.items()
        },
    }
