"""Numbers as the terminal shows them. None is a dash."""

import math


def amount(value: float | None) -> str:
    if value is None:
        return "-"
    if 0 < abs(value) < 1:
        return f"{value:.4g}"
    return f"{value:,.2f}".removesuffix(".00")


def gap(value: float | None) -> str:
    if value is None:
        return "-"
    return "<0.01%" if 1e-9 < value < 1e-4 else f"{value:.2%}"


def level(value: float | None) -> str:
    """Rounded down, so that no level looks safer than it is."""
    if value is None:
        return "-"
    thousandths = min(math.floor(value * 1e5 + 1e-7), 100_000 if value == 1 else 99_999)
    return f"{thousandths / 1e3:g}%"


def seconds(value: float | None) -> str:
    return "-" if value is None else f"{value:,.{3 if value < 1 else 2}f} s"
