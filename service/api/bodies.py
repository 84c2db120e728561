"""Reading a request's body within the size limit."""

import gzip
import io
import zlib
from typing import IO, Any

from flask import request
from werkzeug.formparser import FormDataParser

from schemas.decoding import decode_json
from schemas.errors import Fault, RequestError, pointer, quoted
from schemas.files import Upload, read_uploads
from service.api.backend import backend
from service.api.problems import ProblemError

MULTIPART = "multipart/form-data"

_MOST_FORM_PARTS = 200
_CHUNK_BYTES = 2**20
_LONGEST_STALL_SECONDS = 60


def read_document() -> Any:
    """The request document, from JSON or from uploaded files."""
    limits, media_type = backend().settings.limits, request.mimetype
    if media_type == MULTIPART:
        return read_uploads(*read_form(), limits)
    if media_type not in ("", "application/json") and not media_type.endswith("+json"):
        raise _unsupported(f"application/json or {MULTIPART}")
    return decode_json(_read_body(), limits)


def read_form() -> tuple[dict[str, Upload], dict[str, list[str]]]:
    if request.mimetype != MULTIPART:
        raise _unsupported(MULTIPART)
    body = _read_body()
    parser = FormDataParser(
        lambda *_, **__: io.BytesIO(), silent=False, max_form_parts=_MOST_FORM_PARTS
    )
    try:
        _, form, files = parser.parse(
            io.BytesIO(body), MULTIPART, len(body), request.mimetype_params
        )
    except ValueError as error:
        raise ProblemError(400, f"The multipart body is malformed: {error}") from error
    if repeated := [part for part, sent in files.lists() if len(sent) > 1]:
        raise RequestError(Fault(pointer(part), "takes only one file") for part in repeated)
    uploads = {part: Upload(sent.filename or "", sent.read()) for part, sent in files.items()}
    return uploads, form.to_dict(flat=False)


def _read_body() -> bytes:
    encoding = request.headers.get("Content-Encoding", "identity").strip().lower()
    if encoding not in ("identity", "gzip"):
        raise ProblemError(415, f"Content-Encoding must be gzip or absent, not {quoted(encoding)}.")
    limit = backend().settings.max_body_bytes
    if (request.content_length or 0) > limit:
        raise _too_large(limit)
    if (connection := request.environ.get("gunicorn.socket")) is not None:
        # Else a client that stalls would hold this thread for ever.
        connection.settimeout(_LONGEST_STALL_SECONDS)
    try:
        body = _read_within(request.stream, limit)
    except OSError as error:
        raise ProblemError(400, "The body broke off before its end.") from error
    if encoding == "identity":
        return body
    try:
        return _read_within(gzip.GzipFile(fileobj=io.BytesIO(body)), limit)
    except (OSError, EOFError, zlib.error) as error:
        raise ProblemError(400, f"The body is not valid gzip: {error}") from error


def _read_within(stream: IO[bytes] | gzip.GzipFile, limit: int) -> bytes:
    body = io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        body.write(chunk)
        if body.tell() > limit:
            raise _too_large(limit)
    return body.getvalue()


def _too_large(limit: int) -> ProblemError:
    detail = (
        f"The body, once decompressed, may hold at most {limit:,} bytes (SCPMP_MAX_BODY_BYTES). "
        "Coordinates take far less room than a cost matrix."
    )
    return ProblemError(413, detail)


def _unsupported(wanted: str) -> ProblemError:
    return ProblemError(415, f"Content-Type must be {wanted}, not {quoted(request.mimetype)}.")
