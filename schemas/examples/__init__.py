"""Requests that are ready to submit. All their data is synthetic."""

import json
from copy import deepcopy
from importlib.resources import files
from typing import Any, NamedTuple


class _Example(NamedTuple):
    description: str
    file: str
    changes: dict[str, Any]


_NEAREST_DEPOT = {
    **dict.fromkeys(("Harbour", "Old Town", "Station", "Market", "College", "Bridge"), "West"),
    **dict.fromkeys(("Stadium", "Hospital", "Airport", "Lakeside"), "East"),
}
_EXAMPLES = {
    "small": _Example("Choose two of four depots for ten shops.", "small.json", {}),
    "refinery": _Example(
        "Choose which of 73 tanks to keep, at a 95% service level.", "refinery-73.json", {}
    ),
    "refinery-sweep": _Example(
        "What each service level from 90% to 99.97% costs.",
        "refinery-73.json",
        {
            "name": "Refinery, cost against service level (synthetic)",
            "kind": "sweep",
            "sweep": {"from": 0.9, "to": 0.9997},
        },
    ),
    "refinery-compare": _Example(
        "Solve time and cost with known demand and with uncertain demand.",
        "refinery-73.json",
        {
            "name": "Refinery, CPMP against SCPMP-ND (synthetic)",
            "kind": "compare",
            "solver": {"time_limit": 20},
        },
    ),
    "refinery-expand": _Example(
        "Which plots to build on when 72 tanks have no plan.", "refinery-72.json", {}
    ),
    "small-evaluate": _Example(
        "How often the depots run short if each shop uses the nearer of two.",
        "small.json",
        {
            "name": "Ten shops, each at its nearer depot (synthetic)",
            "kind": "evaluate",
            "plan": {"open_sites": ["West", "East"], "assignments": _NEAREST_DEPOT},
        },
    ),
}
EXAMPLE_NAMES = tuple(_EXAMPLES)


def load_example(name: str) -> dict[str, Any]:
    """A fresh copy of the request document. Raises KeyError for an unknown name."""
    example = _EXAMPLES[name]
    document: dict[str, Any] = json.loads((files(__name__) / example.file).read_bytes())
    return document | deepcopy(example.changes)


def list_examples() -> list[dict[str, str]]:
    """Each example's `name`, `title`, `kind` and `description`."""
    documents = {name: load_example(name) for name in _EXAMPLES}
    return [
        {
            "name": name,
            "title": document["name"],
            "kind": document.get("kind", "solve"),
            "description": _EXAMPLES[name].description,
        }
        for name, document in documents.items()
    ]
