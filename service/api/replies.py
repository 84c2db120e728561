"""Jobs and stored documents as HTTP responses."""

import gzip
import hashlib
from datetime import UTC, datetime
from typing import Any

from flask import Response, request

from workers.store.packing import to_json
from workers.store.records import Job

JSON = "application/json"
UNCHANGED = {304: {"description": "The ETag sent as If-None-Match still holds."}}


def json_reply(document: object, status: int = 200) -> Response:
    return Response(to_json(document), status, content_type=JSON)


def packed_reply(packed: bytes) -> Response:
    """A stored document, still compressed if the client takes that."""
    response = Response(content_type=JSON, headers={"Vary": "Accept-Encoding"})
    if request.accept_encodings["gzip"]:
        response.content_encoding = "gzip"
    tag = hashlib.blake2b(packed, digest_size=16).hexdigest()
    response.set_etag(tag, weak=True)
    if request.if_none_match.contains_weak(tag):
        response.status_code = 304
    else:
        response.set_data(packed if response.content_encoding else gzip.decompress(packed))
    return response


def job_document(job: Job, root: str | None = None) -> dict[str, Any]:
    """As `JobSchema` describes it. Built by hand because polls are most of the traffic."""
    path = f"{request.script_root if root is None else root}/v1/jobs/{job.id}"
    return {
        "id": job.id,
        "name": job.name,
        "kind": job.kind,
        "status": job.status,
        "created_at": _timestamp(job.created_at),
        "started_at": _timestamp(job.started_at),
        "finished_at": _timestamp(job.finished_at),
        "attempts": job.attempts,
        "cancel_requested": job.cancel_requested,
        "progress": {**vars(job.progress), "gap": job.progress.gap},
        "error": job.error,
        "links": {"self": path, **{to: f"{path}/{to}" for to in ("result", "request", "cancel")}},
    }


def _timestamp(seconds: float | None) -> str | None:
    if seconds is None:
        return None
    text = datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")
    return text.replace("+00:00", "Z")
