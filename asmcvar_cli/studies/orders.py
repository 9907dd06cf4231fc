"""The portfolio for the period after the data, and the trades that reach it."""

import datetime
from dataclasses import dataclass

import numpy as np

from asmcvar_cli.alerts import about
from asmcvar_cli.backtest import walk
from asmcvar_cli.backtest.workers import Workers
from asmcvar_cli.data.table import ReturnTable
from asmcvar_cli.errors import ConfigError, DataError
from asmcvar_cli.strategies.base import Strategy
from asmcvar_cli.strategies.mandate import Mandated
from asmcvar_cli.studies.setup import Setup


@dataclass(frozen=True)
class Order:
    strategy: Strategy
    weights: dict[str, float]  # not zero, largest first
    trades: dict[str, float] | None  # of every asset that is or will be held

    @property
    def turnover(self) -> float:
        return sum(map(abs, (self.trades or {}).values())) / 2


@dataclass(frozen=True)
class Orders:
    setup: Setup
    trade_due: bool
    holdings: dict[str, float] | None
    orders: list[Order]
    warnings: list[str]

    @property
    def period(self) -> str:
        return self.setup.timeline.labels[-1]


def age_in_days(table: ReturnTable) -> int | None:
    """Since the last period ended; None for data without dates."""
    if not table.calendar.dated:
        return None
    return int((np.datetime64(datetime.date.today()) - table.calendar.last_day).astype(int))


def check_age(table: ReturnTable, max_age: int) -> None:
    age, name = age_in_days(table), table.provenance.name
    if age is None:
        raise ConfigError(f"--max-age needs dates, and {name} has none. Add a column of dates.")
    if age > max_age:
        remedy = "Update the file, or run asmcvar fetch-data for a library data set."
        if table.goes_on_to:
            remedy = f"The data go on to {table.goes_on_to}: add --set data.end=null."
        raise DataError(
            f"{name} is stale: its last period, {table.calendar.labels[-1]}, ended {age:,} "
            f"days ago, and --max-age allows {max_age}. {remedy}"
        )


def plan_orders(setup: Setup, workers: Workers, holdings: dict[str, float] | None) -> Orders:
    timeline, assets = setup.timeline, setup.table.assets
    due = timeline.n_periods % setup.config.rebalance_every == 0
    orders, warnings = [], setup.warnings + _timing_warnings(setup.table)
    for strategy in setup.config.strategies:
        start = None
        if (
            holdings is not None
            and due
            and isinstance(strategy, Mandated)
            and strategy.follows_path
        ):
            start = np.array([holdings.get(asset, 0.0) for asset in assets])
            warnings.append(f"{strategy.label}: max_turnover is measured from your holdings.")
        run = walk.next_portfolio(timeline, strategy, workers, start)
        last = run.weights[-1]
        weights = {assets[i]: float(last[i]) for i in np.argsort(-last, kind="stable") if last[i]}
        trades = None
        if holdings is not None:
            touched = weights | {asset: held for asset, held in holdings.items() if held}
            trades = {
                asset: weights.get(asset, 0.0) - holdings.get(asset, 0.0) for asset in touched
            }
        orders.append(Order(strategy, weights, trades))
        own = strategy.warnings(run.facts[-1:], ())
        if timeline.trades(timeline.n_periods, timeline.n_periods + 1)[0] < timeline.start_up(
            strategy
        ):
            own.append("no trade has been due since start-up, so this is 1/N after drift.")
        warnings += [about(run.label, warning) for warning in own]
    return Orders(setup, due, holdings, orders, warnings)


def _timing_warnings(table: ReturnTable) -> list[str]:
    last, age = table.calendar.labels[-1], age_in_days(table)
    if table.goes_on_to:
        return [
            f"data.end stops the data at {last}, but they go on to {table.goes_on_to}. "
            "For the latest portfolio, add --set data.end=null."
        ]
    if age is not None and age < -3:
        return [
            f"The last period, {last}, is not over yet. Set data.end if its returns are partial."
        ]
    return []
