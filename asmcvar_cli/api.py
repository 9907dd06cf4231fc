"""Backtests from Python, on DataFrames."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from asmcvar_cli.backtest.workers import open_workers
from asmcvar_cli.config.document import Document
from asmcvar_cli.config.loading import build_config
from asmcvar_cli.config.messages import validate
from asmcvar_cli.data.calendar import Calendar
from asmcvar_cli.data.frame import table_from_frame
from asmcvar_cli.data.library.cache import Access
from asmcvar_cli.data.load import load
from asmcvar_cli.data.spec import DataSpec
from asmcvar_cli.report.pages.backtest import backtest_page
from asmcvar_cli.report.writers.formats import to_json
from asmcvar_cli.studies import backtest as study
from asmcvar_cli.studies.setup import load_setup


@dataclass(frozen=True)
class BacktestResult:
    summary: pd.DataFrame  # a row per strategy, as in summary.csv
    wealth: pd.DataFrame = field(repr=False)  # a column per strategy
    weights: dict[str, pd.DataFrame] = field(repr=False)  # by label: periods by assets
    details: dict[str, Any] = field(repr=False)  # as in summary.json
    warnings: list[str]


def run_backtest(
    frame: pd.DataFrame,
    strategies: Sequence[str | Mapping[str, Any]],
    *,
    values: str,
    data: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    cache: bool = True,
    **settings: Any,
) -> BacktestResult:
    """Backtest on a frame with a row per period and a column per asset.

    `values` says what the frame holds. `strategies`, `data` and `settings` are a config's
    `strategies`, `data` and top-level keys. With `cache`, solved windows are kept in the store.
    """
    content = {**settings, "data": {**(data or {}), "values": values}, "strategies": strategies}
    config = build_config(Document("run_backtest", content))
    setup = load_setup(config, Access(), partial(table_from_frame, frame))
    with open_workers(jobs, cache) as workers:
        backtest = study.run_backtest(setup, workers, Access())
    page, index = backtest_page(backtest, details=False), _index(setup.calendar)
    return BacktestResult(
        pd.DataFrame(list(page.records)).set_index("label"),
        pd.DataFrame({run.label: run.wealth() for run in backtest.runs}, index),
        {
            run.label: pd.DataFrame(run.weights, index, list(setup.table.assets))
            for run in backtest.runs
        },
        json.loads(to_json(page)),
        page.warnings + workers.store.warnings,
    )


def load_returns(dataset: str | None = None, **data: Any) -> pd.DataFrame:
    """Returns as fractions, NaN where missing, from the keys of a config's `data` section.

    The notes made while reading are in the frame's `attrs["warnings"]`.
    """
    spec = validate(DataSpec, {"dataset": dataset, **data}, Document("load_returns", {}))
    table = load(spec, Access())
    returns = np.where(table.observed, table.returns, np.nan)
    frame = pd.DataFrame(returns, _index(table.calendar), list(table.assets))
    frame.attrs["warnings"] = list(table.notes)
    return frame


def _index(calendar: Calendar) -> "pd.Index[Any]":
    if calendar.dated:
        return pd.DatetimeIndex(calendar.dates, name="date")
    return pd.Index([int(label) for label in calendar.labels], name="period")
