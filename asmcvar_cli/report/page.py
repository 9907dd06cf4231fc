"""What a command has to say, before it takes a format."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

JSON_SCHEMA = 1
Record = dict[str, Any]


class Table(NamedTuple):
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    text_columns: Sequence[int] = (0,)  # aligned left; the others hold numbers
    key: str = ""  # names it for a LaTeX label, and for a report that places it

    @property
    def alignment(self) -> list[str]:
        return ["left" if i in self.text_columns else "right" for i in range(len(self.headings))]


@dataclass(frozen=True)
class Page:
    header: list[str]
    tables: list[Table]  # for people
    records: Iterable[Record]  # for CSV
    summary: Record  # for JSON
    warnings: list[str] = field(default_factory=list)


def fixed(value: float | None, decimals: int) -> str:
    if value is None or not math.isfinite(value):
        return "-"
    return f"{value:.3e}" if abs(value) >= 1e7 else f"{value:z.{decimals}f}"


def percent(value: float | None, decimals: int = 1) -> str:
    return "-" if value is None or not math.isfinite(value) else f"{fixed(100 * value, decimals)}%"


def rate(value: float) -> str:
    """A rate from a config, with the digits it was given."""
    return f"{100 * value:g}%"
