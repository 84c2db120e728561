"""The names that people give to tables and columns."""

import re
import unicodedata

_UNITS = re.compile(
    r"\([^()]*\)|\[[^][]*\]|[ _](in[ _])?(kg|t|tons|tonnes|m3|units|pallets|eur|usd|gbp|deg)$"
)
_INVISIBLE = dict.fromkeys(map(ord, "\0\ufeff\u200b"))
_MONTH = (
    r"jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|nov(ember)?|dec(ember)?"
)
_PERIOD = re.compile(
    r"(demand|sales|history)?"
    rf"(\d*({_MONTH})\d*|\d*(period|month|week|wk|day|year|quarter|fy|[dhmpqtwxy])?\d+)"
)


def tidy(text: str) -> str:
    """A name as it is kept: one form for accents, and single plain spaces."""
    if text.startswith('="') and text.endswith('"'):  # How exports keep leading zeros.
        text = text[2:-1]
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def folded(text: str) -> str:
    """A name without its letter case and letter width."""
    return unicodedata.normalize("NFKC", tidy(text)).casefold()


def bare(header: str) -> str:
    """A header without case, punctuation, or units."""
    return "".join(filter(str.isalnum, _UNITS.sub("", folded(header[:200]))))


def names_a_period(header: str) -> bool:
    return _PERIOD.fullmatch(bare(header)) is not None


def _ranks(*ranks: str) -> tuple[frozenset[str], ...]:
    return tuple(frozenset(rank.split()) for rank in ranks)


def _each(stems: str, *endings: str) -> str:
    return " ".join(stem + ending for stem in stems.split() for ending in endings)


_CUSTOMER = "customer cust client demandpoint"
_SITE = "site facility depot warehouse dc candidate"
_KEYS = ("id", "no", "nr", "number", "code")
_FROM = _each("origin from source input", "", "id", "name")
_TO = _each("destination dest to target", "", "id", "name")
_COORDINATES = {
    "x": _ranks("x", "xcoord xcoordinate coordx easting pointx posx xpos"),
    "y": _ranks("y", "ycoord ycoordinate coordy northing pointy posy ypos"),
    "lat": _ranks("lat latitude", "latitud breitengrad"),
    "lon": _ranks("lon lng long longitude", "longitud längengrad"),
}
_SITE_FIELDS = {
    "capacity": _ranks("capacity", "cap maxcapacity sitecapacity kapazität capacité capacidad"),
    "opening_cost": _ranks("openingcost", _each("fixed fix setup open opening", "cost", "costs")),
    "service_level": _ranks("servicelevel", "sl requiredservicelevel targetservicelevel"),
    "status": _ranks("status", "sitestatus"),
}


def _ids(stems: str) -> tuple[frozenset[str], ...]:
    return _ranks(
        "id",
        _each(stems, *_KEYS),
        _each(stems, ""),
        "code key identifier",
        "name",
        _each(stems, "name"),
        "label location node point store shop tank",
        "objectid fid no nr number index",
    )


def _references(stems: str) -> tuple[frozenset[str], ...]:
    return _ranks(_each(stems, *_KEYS), _each(stems, ""), _each(stems, "name"))


# For each table and field, the headers that mean it, in ranks from the surest down.
HEADERS: dict[str, dict[str, tuple[frozenset[str], ...]]] = {
    "customers": {
        "id": _ids(_CUSTOMER),
        **_COORDINATES,
        "mean": _ranks(
            "mean meandemand demandmean",
            "demand mu μ average avg averagedemand avgdemand expecteddemand nachfrage demanda",
        ),
        "std": _ranks(
            "std",
            _each("sd stdev stddev standarddeviation sigma σ spread", "", "demand", "ofdemand")
            + " stddemand demandstd demandsd demandstdev demandstddev demandstandarddeviation",
        ),
        "variance": _ranks("variance", "var demandvariance"),
        **_SITE_FIELDS,
    },
    "sites": {"id": _ids(_SITE), **_COORDINATES, **_SITE_FIELDS},
    "expansions": {"id": _ids(_SITE), **_COORDINATES, **_SITE_FIELDS},
    "costs": {
        "customer": _references(_CUSTOMER),
        "site": _references(_SITE),
        "cost": _ranks(
            "cost costs totalcost",
            _each("distance dist length totallength totaldistance", "", "km", "m", "mi", "miles")
            + " km miles meters metres minutes seconds "
            + _each("time duration traveltime totaltime", "", "s", "sec", "min", "minutes"),
        ),
    },
    "history": {
        "customer": _ids(_CUSTOMER),
        "period": _ranks("period date", "month week day quarter time", "year"),
        "demand": _ranks("demand", "quantity qty sales volume units amount value"),
    },
    "plan": {"customer": _ids(_CUSTOMER), "site": _references(f"{_SITE} assignedsite assignedto")},
}
# A routing tool's two ends. They decide only where the ids themselves do not.
ROUTE_ENDS = {"customer": frozenset(_FROM.split()), "site": frozenset(_TO.split())}
# Words in a sheet's name. The first table that matches takes the sheet.
SHEET_WORDS = {
    "history": ("history", "historical"),
    "expansions": ("expansion",),
    "costs": ("cost", "distance", "matrix"),
    "customers": ("customer", "client", "demand"),
    "sites": ("site", "facilit", "depot", "warehouse", "candidate"),
}
SUMMARY_WORDS = _ranks("total totals grandtotal sum summe gesamt totale somme average avg mean")[0]
