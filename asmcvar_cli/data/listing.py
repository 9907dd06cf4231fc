"""A user's list with a row per asset and named columns: members, prices or holdings."""

import itertools
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from asmcvar_cli import text
from asmcvar_cli.data.reading.grid import ASSET_NAMES
from asmcvar_cli.data.reading.sheet import Row, Sheet, tidy_name

# In order of preference: a broker's list has both a symbol and a name.
ASSET_HEADINGS = (*ASSET_NAMES, "symbol/cusip", "financial instrument", "code", "fund", "wkn")
_TOP = 100  # rows in which the header is looked for


def heading(cell: str) -> str:
    """A column's name, whatever its case and whether spaces or underscores join its words."""
    return tidy_name(cell.replace("_", " ")).lower()


@dataclass(frozen=True)
class Listing:
    sheet: Sheet
    names: list[str]  # as `heading` spells them; empty without a header
    rows: list[Row]  # below the header, and at least as wide

    def columns(self, wanted: Iterable[str]) -> list[int]:
        """Those with one of these names, best first. A remark in brackets may follow the name."""
        bare = [re.sub(r" ?[(\[].*", "", name) for name in self.names]
        return [at for name in wanted for at, own in enumerate(bare) if own == name]

    def column(self, wanted: Iterable[str]) -> int | None:
        return next(iter(self.columns(wanted)), None)


def find_listing(sheet: Sheet, *groups: Collection[str]) -> Listing | None:
    """Below the first row that has a heading from each group, in a column of its own."""
    for header in itertools.islice(sheet.rows(), _TOP):
        listing = Listing(sheet, [heading(cell) for cell in header.cells], [])
        if all(listing.columns(group) for group in groups):
            return below(sheet, header)
    return None


def below(sheet: Sheet, header: Row) -> Listing:
    rows = [
        Row(row.line, row.cells + [""] * (len(header.cells) - len(row.cells)))
        for row in sheet.rows()
        if row.line > header.line and row.cells != header.cells
    ]
    return Listing(sheet, [heading(cell) for cell in header.cells], rows)


def asset_name(cell: str, known: Collection[str]) -> str:
    name = tidy_name(cell)
    # Our own CSV puts an apostrophe before a name that a spreadsheet would take for a formula.
    return name[1:] if name not in known and name.removeprefix("'") in known else name


def unknown_asset(place: str, name: str, known: Iterable[str]) -> str:
    return f"{place}: the data have no asset {text.quoted(name)}. " + text.suggestion(name, known)
