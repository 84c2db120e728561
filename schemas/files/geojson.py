"""GeoJSON points, and plain JSON lists of objects, as tables."""

from typing import Any

from schemas.errors import quoted
from schemas.files.reading import Reading
from schemas.files.sheet import NumberCell, Origin, Sheet
from schemas.files.vocabulary import HEADERS, bare

_COORDINATE_HEADERS = {
    header
    for field in ("x", "y", "lat", "lon")
    for rank in HEADERS["sites"][field]
    for header in rank
}


def is_table(value: object) -> bool:
    return isinstance(value, list) or (isinstance(value, dict) and "features" in value)


def read_json_table(value: Any, origin: Origin, reading: Reading) -> Sheet:
    """Row 1 is the first feature or object."""
    records = value["features"] if isinstance(value, dict) and "features" in value else value
    if not isinstance(records, list) or not all(isinstance(each, dict) for each in records):
        raise origin.error("must be a GeoJSON FeatureCollection or a list of objects")
    if isinstance(value, dict):
        # Older GeoJSON may name a projection, whose coordinates are lengths and not degrees.
        system = str(value.get("crs") or "CRS84")
        in_degrees = any(code in system for code in ("CRS84", "4326", "4269", "4258"))
        axes = ("lon", "lat") if in_degrees else ("x", "y")
        records = [_point(each, axes, origin, row) for row, each in enumerate(records, 1)]
    headers = list(dict.fromkeys(key for record in records for key in record))
    reading.check_cell_count(origin, len(headers) * len(records))
    rows = [[_text(record.get(header)) for header in headers] for record in records]
    return Sheet(origin, [list(map(_text, headers)), *rows], range(len(rows) + 1))


def _point(feature: dict[str, Any], axes: tuple[str, str], origin: Origin, row: int) -> Any:
    properties = feature.get("properties")
    record = {
        key: value
        for key, value in (properties.items() if isinstance(properties, dict) else ())
        if bare(key) not in _COORDINATE_HEADERS
    }
    if "id" in feature and "id" not in map(bare, record):
        record["id"] = feature["id"]
    match feature.get("geometry"):
        case {"type": "Point", "coordinates": [east, north, *_]} | {
            "type": "MultiPoint",
            "coordinates": [[east, north, *_]],
        }:
            return record | dict(zip(axes, (east, north), strict=True))
        case {"type": shape}:
            raise origin.error(f"the geometry must be one point, not {quoted(shape)}", row)
    return record


def _text(value: Any) -> str:
    if type(value) in (int, float):
        return NumberCell(value)
    return "" if value is None else str(value).encode(errors="replace").decode().strip()
