"""Files and form fields to a request document."""

from collections.abc import Iterator, Mapping
from typing import Any

from schemas.errors import Fault, RequestError, TooLargeError, pointer
from schemas.fields import unknown_field
from schemas.files.plans import read_plan
from schemas.files.problem_tables import ProblemTables, plain_table, read_expansions
from schemas.files.reading import Reading
from schemas.files.settings import Form, parse_form
from schemas.files.sheet import Upload
from schemas.files.sources import Sources
from schemas.form import FILE_PARTS
from schemas.limits import DEFAULT_LIMITS, Limits
from schemas.request_rules import KIND_OF_FIELD
from schemas.request_schema import LONGEST_WARNING, MOST_WARNINGS

Record = dict[str, Any]

# Tables that can go with a JSON request as well as with a table of customers.
_EXTRAS = ("expansions", "plan")


def read_uploads(
    files: Mapping[str, Upload], form: Form, limits: Limits = DEFAULT_LIMITS
) -> Record:
    """A request document, for `read_request` to validate, with the doubts in its `warnings`.

    Raises `RequestError`; a fault in a table names its file, row and column.
    """
    return read_into(Reading(limits), files, form)


def read_into(reading: Reading, files: Mapping[str, Upload], form: Form) -> Record:
    sources, faults = _open(reading, files, form)
    sheets = sources.sheets
    extras = {kind: plain_table(kind, sheets[kind], reading) for kind in _EXTRAS if kind in sheets}
    tables = ProblemTables(sheets, reading) if "customers" in sheets else None
    if faults:
        raise RequestError(faults)
    if tables is None and (others := [sheets[kind] for kind in sheets if kind not in extras]):
        raise others[0].origin.error("needs a table of customers to go with it")
    if tables is None and not sources.documents:
        raise RequestError([Fault("", "send a table of customers, a workbook or a request")])

    document: Record = {}
    for layer in (*sources.documents, reading.settings.changes):
        document = _merged(document, layer)
    if "plan" in extras:
        document["plan"] = read_plan(extras["plan"])
    if not isinstance(document.setdefault("problem", {}), dict):
        return document
    if tables is not None:
        tables.fill(document)
    if "expansions" in extras:
        document["expansions"] = read_expansions(extras["expansions"], document["problem"])
    given = {*reading.settings.changes, *sheets, *sources.named_fields}
    _settle_kind(document, given)
    _override_places(document["problem"], reading.settings.values)
    if tables is not None or sources.is_benchmark:
        _settle_model(document, reading)
    earlier = document.get("warnings") or []
    if reading.warnings and isinstance(earlier, list):
        warnings = [warning[:LONGEST_WARNING] for warning in dict.fromkeys(reading.warnings)]
        document["warnings"] = (earlier + warnings)[:MOST_WARNINGS]
    return document


def _open(reading: Reading, files: Mapping[str, Upload], form: Form) -> tuple[Sources, list[Fault]]:
    """Goes on past a fault, so that one try shows the faults of every file."""
    # A browser sends an empty part for a file box that was left alone.
    files = {part: upload for part, upload in files.items() if upload.name or upload.data}
    faults = [
        Fault(pointer(part), unknown_field(part, FILE_PARTS))
        for part in files
        if part not in FILE_PARTS
    ]
    if text := "".join(form.get("request", "")).strip():
        files["request"] = Upload("request", text.encode(errors="replace"))
    try:
        reading.settings = parse_form({k: v for k, v in form.items() if k != "request"})
    except RequestError as error:
        faults += error.faults
    sources = Sources()
    for part in filter(files.__contains__, FILE_PARTS):
        try:
            sources.add(part, files[part], reading, frozenset(files))
        except TooLargeError:
            raise
        except RequestError as error:
            faults += error.faults
    for kind, sheet in list(sources.sheets.items()):
        if not sheet.rows:
            faults += sources.sheets.pop(kind).origin.error("is empty").faults
    return sources, faults


def _merged(below: Record, above: Record) -> Record:
    """Blocks are merged field by field; any other value is replaced whole."""
    merged = below | above
    for block in ("problem", "solver", "compare", "evaluate"):
        if isinstance(below.get(block), dict) and isinstance(above.get(block), dict):
            merged[block] = below[block] | above[block]
    return merged


def _settle_kind(document: Record, given: set[str]) -> None:
    """A table or a field that belongs to one kind of job chooses that kind."""
    for field, kind in KIND_OF_FIELD.items():
        # A request as understood says "solve" where its author said nothing.
        if field in given and "kind" not in given and document.get("kind", "solve") == "solve":
            document["kind"] = kind
    if "plan" in given and document["kind"] != "evaluate":
        document["initial_plan"] = document.pop("plan")
    if "kind" in given:
        # The kind was changed on purpose, so the file's blocks for its old kind have no place.
        for field, kind in KIND_OF_FIELD.items():
            if kind != document["kind"] and field not in given:
                document.pop(field, None)


def _override_places(problem: Record, values: Record) -> None:
    for site in _records(problem.get("sites")):
        site |= {field: values[field] for field in ("capacity", "opening_cost") if field in values}
    for customer in _records(problem.get("customers")) if "cv" in values else ():
        if isinstance(mean := customer.get("mean"), int | float) and abs(mean) < 1e300:
            customer.pop("variance", None)
            customer["std"] = values["cv"] * mean


def _settle_model(document: Record, reading: Reading) -> None:
    """Demand with no spread is a CPMP, unless something asks for a service level."""
    problem, kind = document["problem"], document.get("kind")
    spreads = {"std", "variance", "history"}
    if any(spreads & customer.keys() for customer in _records(problem.get("customers"))):
        return
    table = reading.tables.get("customers")
    has_level = any(each.get("service_level") for each in (problem, *_records(problem["sites"])))
    if "model" not in document and not has_level and kind not in ("sweep", "compare"):
        document["model"] = "cpmp"
        if table is not None:
            reading.warn(table.place(), "has no column for std, so the model is cpmp")
    elif document.get("model") != "cpmp" or kind == "compare":
        if table is not None:
            raise table.lacks("std", ", set cv, or use the model cpmp")
        raise RequestError([Fault("/cv", "is needed, as a benchmark gives no spread of demand")])


def _records(rows: object) -> Iterator[Record]:
    return (row for row in (rows if isinstance(rows, list) else ()) if isinstance(row, dict))
