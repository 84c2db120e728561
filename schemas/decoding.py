"""Bytes to text, and to JSON values."""

import codecs
import json
from collections import Counter
from typing import Any

import numpy as np
import orjson

from schemas.errors import Fault, MalformedJsonError, RequestError, quoted
from schemas.limits import DEFAULT_LIMITS, Limits

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}:'))


def unicode_encoding(data: bytes) -> str:
    """By the byte-order mark, or by where the zero bytes stand; else UTF-8."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:512]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) * 8 <= len(head):
        return "utf-8"
    if min(even, odd) * 5 > len(head):
        return "utf-32-le" if head[0] else "utf-32-be"
    return "utf-16-le" if odd > even else "utf-16-be"


def decode_json(data: bytes, limits: Limits = DEFAULT_LIMITS) -> Any:
    """JSON in UTF-8, UTF-16 or UTF-32. NaN and infinity pass, for the schema to point at them."""
    encoding = unicode_encoding(data)
    try:
        if encoding != "utf-8":
            data = data.decode(encoding).lstrip("\ufeff").encode()
        depth, key_count = _outline(data)
        if depth > limits.nesting:
            detail = f"the JSON is nested {depth:,} deep and the limit is {limits.nesting}"
            raise RequestError([Fault("", detail)])
        return _parse(data, key_count)
    except RequestError:
        raise
    except UnicodeError as error:
        raise MalformedJsonError([Fault("", "the JSON is not UTF-8; save it as UTF-8")]) from error
    except ValueError as error:
        raise MalformedJsonError([Fault("", f"this is not valid JSON: {error}")]) from error


def _parse(data: bytes, key_count: int) -> Any:
    """orjson is quick, but refuses NaN and lets a repeated key hide the first; json tells."""
    try:
        value = orjson.loads(data)
        if _outline(orjson.dumps(value))[1] == key_count:
            return value
    except (orjson.JSONDecodeError, orjson.JSONEncodeError):
        pass
    return json.loads(data.decode(), object_pairs_hook=_without_repeats)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise RequestError([Fault("", f"the key {quoted(key)} is given twice in one object")])
    return members


def _outline(data: bytes) -> tuple[int, int]:
    """The deepest nesting and the count of keys, found without parsing."""
    if b"\\" in data:
        data = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(data.translate(None, _NOT_STRUCTURE), dtype=np.uint8)
    marks = marks[~np.logical_xor.accumulate(marks == ord('"'))]
    opens = (marks == ord("[")) | (marks == ord("{"))
    closes = (marks == ord("]")) | (marks == ord("}"))
    depths = np.cumsum(opens.view(np.int8) - closes.view(np.int8), dtype=np.int32)
    return int(depths.max(initial=0)), int(np.count_nonzero(marks == ord(":")))
