"""A grid of trials, chosen among on an earlier span and judged on a later one."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from asmcvar_cli.alerts import about
from asmcvar_cli.analysis import metrics
from asmcvar_cli.analysis.significance import (
    SharpeDifference,
    deflated_sharpe,
    expected_best_sharpe,
    sharpe_difference,
)
from asmcvar_cli.arrays import Floats
from asmcvar_cli.backtest import walk
from asmcvar_cli.backtest.workers import Workers
from asmcvar_cli.config.model import Config
from asmcvar_cli.data.library.cache import Access
from asmcvar_cli.data.load import load
from asmcvar_cli.data.periods import position
from asmcvar_cli.data.risk_free import risk_free_returns
from asmcvar_cli.errors import ConfigError, DataError
from asmcvar_cli.strategies.base import Strategy
from asmcvar_cli.strategies.equal_weight import EqualWeight
from asmcvar_cli.studies.setup import Setup, set_up

_DEFAULT_EARLIER_SHARE = 0.6
_SHORTEST_SPAN = 3


class Trial(NamedTuple):
    strategy: Strategy
    window: int
    earlier: Floats  # excess returns after costs
    later: Floats
    later_wealth: float

    @property
    def label(self) -> str:
        return self.strategy.display_name

    @property
    def earlier_sharpe(self) -> float:
        return metrics.sharpe(self.earlier)

    @property
    def later_sharpe(self) -> float:
        return metrics.sharpe(self.later)


class Plan(NamedTuple):
    """One data set, ready to run."""

    setups: list[Setup]  # one per window
    split: int
    risk_free: Floats


@dataclass(frozen=True)
class Selection:
    """The sweep of one data set."""

    plan: Plan
    trials: list[Trial]
    chosen: Trial
    equal_weight: Trial
    best_by_luck: float
    deflated_sharpe: float
    against_equal_weight: SharpeDifference  # on the later span
    warnings: list[str]

    @property
    def name(self) -> str:
        return self.plan.setups[0].table.provenance.name

    @property
    def later_rank(self) -> int:
        return 1 + sum(trial.later_sharpe > self.chosen.later_sharpe for trial in self.trials)


def plan_sweep(config: Config, access: Access) -> list[Plan]:
    """Load and check everything, so that a late data set cannot waste the early ones' time."""
    specs = [
        config.data.model_copy(update={"dataset": name, "file": None, "values": None})
        for name in dict.fromkeys(config.sweep.datasets)
    ]
    plans = []
    for spec in specs or [config.data]:
        table, split = load(spec, access), config.sweep.split
        labels = table.calendar.labels
        row = round(_DEFAULT_EARLIER_SHARE * len(labels))
        if split is not None:
            row = position(table.calendar, split, "sweep.split", after=False)
        if not config.min_history + _SHORTEST_SPAN <= row <= len(labels) - _SHORTEST_SPAN:
            raise ConfigError(
                f"sweep.split leaves too few periods on one side in {table.provenance.name}. "
                f"Choose a period well inside {labels[0]} to {labels[-1]}."
            )
        windows = dict.fromkeys(config.sweep.windows or [config.window])
        setups = [set_up(config.model_copy(update={"window": size}), table) for size in windows]
        plans.append(Plan(setups, row, risk_free_returns(config.risk_free, table.calendar, access)))
    return plans


def run_sweep(plan: Plan, workers: Workers) -> Selection:
    first = plan.setups[0]
    name, warnings = first.table.provenance.name, first.warnings
    trials = [
        _trial(plan, setup, strategy, workers, warnings)
        for setup in plan.setups
        for strategy in setup.config.strategies
    ]
    ranked = [trial for trial in trials if not math.isnan(trial.earlier_sharpe)]
    if not ranked:
        raise DataError(f"{name}: no trial's returns vary in the earlier span. Check the data.")
    chosen = max(ranked, key=lambda trial: trial.earlier_sharpe)
    sharpes = [trial.earlier_sharpe for trial in ranked]
    naive = _trial(plan, first, EqualWeight(), workers, [])
    return Selection(
        plan,
        trials,
        chosen,
        naive,
        expected_best_sharpe(sharpes),
        deflated_sharpe(chosen.earlier, sharpes),
        sharpe_difference(chosen.later, naive.later, first.config.bootstrap, first.config.seed),
        warnings,
    )


def _trial(
    plan: Plan, setup: Setup, strategy: Strategy, workers: Workers, warnings: list[str]
) -> Trial:
    run, window = walk.backtest(setup.timeline, strategy, workers), setup.config.window
    name = setup.table.provenance.name
    warnings += [about(f"{name}, window {window}", warning) for warning in setup.run_warnings(run)]
    returns = run.pooled_returns(setup.config.sweep.cost_rate)
    earlier, later = np.split(returns - plan.risk_free, [plan.split])
    return Trial(strategy, window, earlier, later, float(np.prod(1 + returns[plan.split :])))
