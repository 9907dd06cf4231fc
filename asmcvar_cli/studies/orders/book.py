"""A user's holdings as they stand at the end of the data, with the prices that value them."""

from dataclasses import dataclass, replace

import numpy as np

from asmcvar_cli import text
from asmcvar_cli.alerts import Alert
from asmcvar_cli.data.holdings import Holdings
from asmcvar_cli.data.quotes import Quote, Quotes, last_prices
from asmcvar_cli.data.table import ReturnTable
from asmcvar_cli.errors import ConfigError, DataError

_FAR = 1.25  # the ratio from which two prices of one asset are not both right


@dataclass(frozen=True)
class Book:
    weights: dict[str, float]  # not zero. What they leave of 1 is cash
    quotes: Quotes
    shares: dict[str, float] | None  # None without an amount of money, or without their prices
    cash: float
    warnings: list[str]

    @property
    def in_money(self) -> bool:
        return self.shares is not None


def growth_since(table: ReturnTable, period: int | None) -> dict[str, float]:
    """Of each asset, from the start of that period to the end of the data."""
    rows = table.returns[len(table.returns) if period is None else period :]
    return dict(zip(table.assets, np.prod(1 + rows, axis=0).tolist(), strict=True))


def no_prices(assets: list[str], table: ReturnTable) -> DataError:
    priced = bool(last_prices(table))
    cause = "" if priced else f", as {table.provenance.name} holds no prices"
    return DataError(
        f"Orders in shares need a price for {text.listed(assets)}{cause}. Give --prices a file "
        "with the columns 'asset' and 'price', or give holdings as 'weight' or 'value'."
    )


def open_book(holdings: Holdings, table: ReturnTable, given: Quotes, capital: float | None) -> Book:
    """`given` are the prices of --prices, and `capital` is what holdings in weights are worth."""
    if capital is not None and holdings.unit != "weight":
        raise ConfigError(
            f"--capital: {holdings.name} already says what the account is worth. Remove the "
            "option, and put any new money in the file's row 'cash'."
        )
    amounts = {asset: amount for asset, amount in holdings.amounts.items() if amount}
    growth, data = growth_since(table, holdings.period), last_prices(table)
    if holdings.unit == "shares":
        return _of_shares(replace(holdings, amounts=amounts), table, given, growth)

    values = {asset: amount * growth.get(asset, 1) for asset, amount in amounts.items()}
    book = _weighed(holdings, values, data | given, None)
    notes = list(book.warnings)
    if holdings.period is not None and holdings.period < len(table.returns):
        since = table.calendar.labels[holdings.period]
        notes.append(f"{holdings.name} has been drifted with the returns from {since} on.")
    worth = capital if holdings.unit == "weight" else sum(values.values()) + holdings.cash
    if worth is None or not book.weights.keys() <= book.quotes.keys():
        return replace(book, warnings=notes)
    shares = {
        asset: _snapped(weight * worth, book.quotes[asset].price)
        for asset, weight in book.weights.items()
    }
    if broken := [asset for asset, count in shares.items() if count % 1]:
        notes.append(
            f"{holdings.name} states no shares, and those inferred for {text.listed(broken)} are "
            "not whole. Add a column 'shares' to sell exactly what you hold."
        )
    cash = worth * book.cash / (sum(values.values()) + holdings.cash)
    return replace(book, shares=shares, cash=cash, warnings=notes)


def _of_shares(
    holdings: Holdings, table: ReturnTable, given: Quotes, growth: dict[str, float]
) -> Book:
    data, stated, shares = last_prices(table), holdings.prices, holdings.amounts
    own = {
        asset: Quote(price * growth.get(asset, 1), holdings.name) for asset, price in stated.items()
    }
    # A broker's values are as fresh as its share counts. What is dated, the data have overtaken.
    fresh = holdings.valued and holdings.strategy is None
    fresh &= holdings.period in (None, len(table.returns))
    quotes = (data | own if fresh else own | data) | given
    if unpriced := [asset for asset in shares if asset not in quotes]:
        raise no_prices(unpriced, table)
    values = {asset: count * quotes[asset].price for asset, count in shares.items()}
    book, newest = _weighed(holdings, values, quotes, shares), data | given
    if not fresh and (old := [asset for asset in shares if asset not in newest]):
        alert = (
            f"The prices of {text.listed(old, 20)} come from {holdings.name}, and may be stale. "
            "Give today's with --prices."
        )
        book.warnings.append(Alert(alert))
    if not fresh and holdings.period is None:  # such a price may be what was once paid
        return book
    for asset in own.keys() & newest.keys():
        one, other = own[asset].price, newest[asset].price
        if not 1 / _FAR < one / other < _FAR:
            alert = (
                f"{holdings.name} implies a price of {one:,.6g} for {text.printable(asset)}, but "
                f"{newest[asset].source} has {other:,.6g}. The orders use "
                f"{quotes[asset].price:,.6g}. After a split, correct the shares that you hold; "
                "if the data are not traded prices, give --prices."
            )
            book.warnings.append(Alert(alert))
    return replace(book, warnings=sorted(book.warnings))


def _weighed(
    holdings: Holdings, values: dict[str, float], quotes: Quotes, shares: dict[str, float] | None
) -> Book:
    total = sum(values.values()) + holdings.cash
    if not total > 0:
        raise DataError(
            f"{holdings.name}: the holdings add up to {total:g}, which is no portfolio. "
            "Correct them."
        )
    notes = []
    if holdings.cash / total > 1e-9 and values and holdings.strategy is None:
        idle = holdings.cash / total
        notes.append(f"{holdings.name} leaves {idle:.1%} in cash, which the trades invest.")
    weights = {asset: value / total for asset, value in values.items() if value}
    return Book(weights, quotes, shares, holdings.cash, notes)


def _snapped(value: float, price: float) -> float:
    """The shares that a value stands for. It may have been rounded to the cent."""
    count = value / price
    return float(round(count)) if abs(round(count) - count) * price < 0.00501 else count
