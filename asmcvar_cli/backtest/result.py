"""What a strategy held and earned, and its wealth after costs."""

from dataclasses import dataclass

import numpy as np

from asmcvar_cli.arrays import Floats
from asmcvar_cli.strategies.base import Facts, Strategy


@dataclass(frozen=True)
class Run:
    """`returns`, `turnover` and `holdings` have a row per seeded run and a column per period."""

    strategy: Strategy
    weights: Floats  # a row per period; of money split equally among the runs at the start
    returns: Floats
    turnover: Floats  # half the sum of the absolute trades
    holdings: Floats  # the number of assets held
    start_up: int
    facts: list[Facts]  # of each solved window

    @property
    def label(self) -> str:
        return self.strategy.display_name

    def net_returns(self, cost_rate: float) -> Floats:
        kept = np.maximum(1 - cost_rate * self.turnover, 0)
        return (1 + self.returns) * kept - 1 if cost_rate else self.returns

    def wealth(self, cost_rate: float = 0.0) -> Floats:
        """After each period, from 1, as the mean over the runs."""
        return np.asarray(np.cumprod(1 + self.net_returns(cost_rate), axis=1).mean(axis=0))

    def pooled_returns(self, cost_rate: float = 0.0) -> Floats:
        """The returns behind `wealth`."""
        if len(self.returns) == 1:
            return np.asarray(self.net_returns(cost_rate)[0])
        wealth = self.wealth(cost_rate)
        before = np.append(1, wealth[:-1])
        return np.asarray(np.divide(wealth, before, out=np.ones_like(wealth), where=before > 0) - 1)
