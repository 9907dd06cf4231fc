"""The prices at which orders are sized."""

import math
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from asmcvar_cli import text
from asmcvar_cli.data import listing as lists
from asmcvar_cli.data.listing import ASSET_HEADINGS, PRICE_HEADINGS, Listing
from asmcvar_cli.data.load import read_file
from asmcvar_cli.data.reading.dates import Stamp, read_stamps
from asmcvar_cli.data.reading.numbers import NumberReader, is_missing
from asmcvar_cli.data.reading.sheet import open_sheet, read_bytes
from asmcvar_cli.data.spec import DataSpec
from asmcvar_cli.data.table import ReturnTable
from asmcvar_cli.errors import DataError


class Quote(NamedTuple):
    price: float
    source: str  # the name of a file
    date: np.datetime64 | None = None


Quotes = dict[str, Quote]


def last_prices(table: ReturnTable) -> Quotes:
    """Nothing, unless the data are prices."""
    return {
        asset: Quote(last.price, table.provenance.name, _date(last.stamp))
        for asset, last in table.last_values.items()
        if last.price is not None
    }


def read_quotes(path: Path, table: ReturnTable, options: DataSpec) -> Quotes:
    """From a list of assets and prices, or the last ones of a history in any layout."""
    known = dict.fromkeys(table.assets + table.left_out)
    listing = _price_list(path, known, options)
    quotes = _last_of(path, options) if listing is None else _listed(listing, known)
    quotes = {asset: quote for asset, quote in quotes.items() if asset in known}
    if not quotes:
        raise DataError(
            f"{path.name} has no price for any asset of the data, such as "
            f"{text.quoted(table.assets[0])}. Give it the columns 'asset' and 'price'."
        )
    for asset, quote in quotes.items():
        if not 0 < quote.price < math.inf:
            raise DataError(
                f"{path.name}: {quote.price:g} is not a possible price of {text.quoted(asset)}. "
                "Correct it."
            )
    return quotes


def _price_list(path: Path, known: Collection[str], options: DataSpec) -> Listing | None:
    if path.is_dir():
        return None
    content = read_bytes(path)
    try:
        sheet = open_sheet(path.name, content, options)
    except DataError:  # not one sheet; the reader of histories reads it, or says why not
        return None
    listing = lists.find_listing(sheet, ASSET_HEADINGS, PRICE_HEADINGS)
    if listing is None:
        pairs = [row for row in sheet.rows() if row.cells[0] in known and len(row.cells) == 2]
        pairs = [row for row in pairs if row.cells[1] not in known]
        return Listing(sheet, ["asset", "price"], pairs) if pairs else None
    asset = lists.asset_column(listing, known)
    names = [row.cells[asset] for row in listing.rows if row.cells[asset] in known]
    history = len(set(names)) < len(names) and listing.column(["date"]) is not None
    return None if history else listing


def _listed(listing: Listing, known: Collection[str]) -> Quotes:
    sheet, date = listing.sheet, listing.column(["date", "as of"])
    asset, price = lists.asset_column(listing, known), listing.columns(PRICE_HEADINGS)[0]
    rows = [row for row in listing.rows if lists.asset_name(row.cells[asset], known) in known]
    rows = [row for row in rows if not is_missing(row.cells[price])]
    numbers = NumberReader(sheet, rows, {price: listing.names[price]})
    stamps = [Stamp(row.line, row.cells[date]) for row in rows if date is not None]
    dates = list(map(_date, read_stamps(sheet, stamps))) if stamps else [None] * len(rows)
    quotes: Quotes = {}
    for row, day in zip(rows, dates, strict=True):
        listing.check_width(row)
        name = lists.asset_name(row.cells[asset], known)
        quote = Quote(float(numbers.read(row)[0]), sheet.name, day)
        if quotes.setdefault(name, quote) != quote:
            raise DataError(f"{sheet.place(row.line)} prices {text.quoted(name)} again. Keep one.")
    return quotes


def _last_of(path: Path, options: DataSpec) -> Quotes:
    panel = read_file(options.model_copy(update={"file": path, "values": "prices"}))
    stated = ~np.isnan(panel.values)
    rows = len(stated) - 1 - stated[::-1].argmax(axis=0)
    return {
        asset: Quote(float(panel.values[row, column]), path.name, _date(panel.stamps[row]))
        for column, (asset, row) in enumerate(zip(panel.assets, rows, strict=True))
        if stated[row, column]
    }


def _date(stamp: np.generic) -> np.datetime64 | None:
    return stamp if isinstance(stamp, np.datetime64) else None
