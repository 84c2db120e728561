"""Writing measured tables into the docs."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    cells = (("" if cell is None else str(cell) for cell in line) for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    return f"{os.cpu_count()} cores ({named[1] if named else platform.machine()})"


def read_section(page: Path, name: str) -> str:
    text = page.read_text(encoding="utf-8").split(f"<!-- measured: {name} -->")[1]
    return text.split(f"<!-- end: {name} -->")[0].strip()


def write_section(page: Path, name: str, text: str) -> None:
    start, end = f"<!-- measured: {name} -->", f"<!-- end: {name} -->"
    before, rest = page.read_text(encoding="utf-8").split(start)
    page.write_text(f"{before}{start}\n{text}\n{end}{rest.split(end)[1]}", encoding="utf-8")


def merged_rows(page: Path, name: str, rows: list[list[str]]) -> list[list[str]]:
    """The rows of a section's table, with these in place of any that have the same first cell."""
    lines = [line for line in read_section(page, name).splitlines() if line.startswith("|")]
    earlier = [line[2:-2].split(" | ") for line in lines[2:]]
    return list({cells[0]: cells for cells in [*earlier, *rows]}.values())
