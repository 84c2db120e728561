import math

import pytest

from schemas.decoding import decode_json
from schemas.errors import MalformedJsonError, RequestError
from schemas.limits import Limits


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"]
)
def test_unicode_encodings(encoding):
    assert decode_json('{"name": "Zürich 東京"}'.encode(encoding)) == {"name": "Zürich 東京"}


def test_numbers_that_are_not_finite_reach_the_schema():
    nan, large = decode_json(b"[NaN, 1e999]")
    assert math.isnan(nan) and math.isinf(large)


@pytest.mark.parametrize("data", [b"", b"{", b'{"a": 1,}', b'"\xe9"', b"\xff\xfe{", b"9" * 5000])
def test_malformed(data):
    with pytest.raises(MalformedJsonError):
        decode_json(data)


def test_nesting_is_limited_and_brackets_in_text_do_not_count():
    assert decode_json(rb'[["[[\"[:\\", "{{"]]', Limits(nesting=2)) == [['[["[:\\', "{{"]]
    with pytest.raises(RequestError, match="nested 100,000 deep"):
        decode_json(b"[" * 100_000)


def test_a_repeated_key_does_not_hide_the_first():
    with pytest.raises(RequestError, match="the key 'p' is given twice"):
        decode_json(b'{"problem": {"p": 1, "p": 2}}')
