"""The books of one strategy: what it holds, trades and earns, period by period."""

import numpy as np

from asmcvar_cli.arrays import Floats
from asmcvar_cli.backtest.result import Run
from asmcvar_cli.strategies.base import Facts, Strategy

_RUIN = -1 + 1e-12  # a total loss, but for rounding


class Ledger:
    """`held` has a row per seeded run: its weights after the last period's drift."""

    def __init__(
        self, strategy: Strategy, earned: Floats, periods: range, held: Floats | None = None
    ) -> None:
        self._strategy, self._earned, self._periods = strategy, earned, periods
        runs = strategy.n_runs
        self.held = np.zeros((runs, earned.shape[1]))
        if held is not None:
            self.held[:] = held
        self._shares = np.full(runs, 1 / runs)
        self._weights = np.zeros((len(periods), earned.shape[1]))
        self._returns, self._turnover, self._holdings = np.zeros((3, runs, len(periods)))

    def enter(self, t: int, target: Floats | None) -> None:
        """Trade to the target, if there is one, and hold through period t."""
        w, row = self.held if target is None else target, t - self._periods.start
        self._weights[row] = self._shares @ w
        self._turnover[:, row] = np.abs(w - self.held).sum(axis=1) / 2
        self._holdings[:, row] = (w != 0).sum(axis=1)
        if t < len(self._earned):
            gain = w @ self._earned[t]
            self._returns[:, row] = np.where(gain > _RUIN, gain, -1)
            self._drift(w, self._earned[t], 1 + self._returns[:, row])

    def close(self, first_own_trade: int, solved: dict[int, Facts]) -> Run:
        first = self._periods.start
        start_up = min(max(0, first_own_trade - first), len(self._periods))
        figures = (self._returns, self._turnover, self._holdings)
        return Run(self._strategy, self._weights, *figures, start_up, solved, first)

    def _drift(self, w: Floats, earned: Floats, growth: Floats) -> None:
        """Each run's weights, and its share of the money, after a period. A ruined run keeps w."""
        grown = w * (1 + earned)
        if growth.min() > 0:
            self.held = grown / growth[:, None]
        else:
            self.held = np.divide(grown, growth[:, None], out=w.copy(), where=growth[:, None] > 0)
        if len(growth) > 1 and (total := float(self._shares @ growth)) > 0:
            self._shares = self._shares * growth / total
