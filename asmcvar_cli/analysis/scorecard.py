"""Every figure of one run, under a protocol's conventions."""

import math
from dataclasses import dataclass

import numpy as np

from asmcvar_cli.analysis import metrics
from asmcvar_cli.analysis.alpha import fit_alpha
from asmcvar_cli.analysis.significance import Bootstrap, SharpeDifference, sharpe_difference
from asmcvar_cli.arrays import Floats
from asmcvar_cli.backtest.result import Run


@dataclass(frozen=True)
class Yardstick:
    """What every run of a backtest is measured against."""

    market: Run
    equal_weight: Run
    risk_free: Floats
    periods_per_year: float
    paper: bool

    @property
    def ddof(self) -> int:
        return 0 if self.paper else 1

    def excess(self, returns: Floats) -> Floats:
        """The series behind Sharpe and alpha. The paper leaves out the first period."""
        return (returns - self.risk_free)[int(self.paper) :]


@dataclass(frozen=True)
class Scorecard:
    """A random strategy's figures are means over its runs, and `spread` their deviations."""

    figures: dict[str, float]
    spread: dict[str, float]


def score(run: Run, yardstick: Yardstick) -> Scorecard:
    each = [_figures(run, index, yardstick) for index in range(len(run.returns))]
    table = np.array([list(figures.values()) for figures in each])
    figures = dict(zip(each[0], table.mean(axis=0).tolist(), strict=True))
    figures["break_even_cost"] = metrics.break_even_cost(run, yardstick.equal_weight)
    if len(each) == 1:
        return Scorecard(figures, {})
    return Scorecard(figures, dict(zip(each[0], table.std(axis=0, ddof=1).tolist(), strict=True)))


def against_equal_weight(
    run: Run, yardstick: Yardstick, bootstrap: Bootstrap, seed: int
) -> SharpeDifference:
    pair = (yardstick.excess(each.pooled_returns()) for each in (run, yardstick.equal_weight))
    return sharpe_difference(next(pair), next(pair), bootstrap, seed, yardstick.ddof)


def _figures(run: Run, index: int, yardstick: Yardstick) -> dict[str, float]:
    returns, root = run.returns[index], math.sqrt(yardstick.periods_per_year)
    excess, wealth = yardstick.excess(returns), np.cumprod(1 + returns)
    sharpe = metrics.sharpe(excess, yardstick.ddof)
    settled = run.holdings[index, run.start_up :]
    return {
        "final_wealth": wealth[-1],
        "sharpe": sharpe,
        **fit_alpha(excess, yardstick.excess(yardstick.market.returns[0]))._asdict(),
        "annual_return": metrics.annual_return(returns, yardstick.periods_per_year),
        "annual_volatility": returns.std(ddof=1) * root,
        "annual_sharpe": sharpe * root,
        "annual_sortino": metrics.sortino(excess) * root,
        "max_drawdown": metrics.drawdowns(wealth).max(),
        "realised_cvar": metrics.realised_cvar(returns),
        "turnover": run.turnover[index, 1:].mean(),
        "mean_holdings": settled.mean(),
    }
