"""The rows that come before the scenarios, over the pieces of the assets."""

from typing import NamedTuple

import numpy as np

from asmcvar_cli.arrays import Floats
from asmcvar_cli.solvers.cvar.engine.pieces import Pieces
from asmcvar_cli.solvers.cvar.problem import Problem
from asmcvar_cli.solvers.model import SparseCvarModel

_SMALLEST_HOLDING = 1e-4  # keeps the coefficients of the row of kept holdings moderate


class Row(NamedTuple):
    """values . x <= rhs, or = rhs"""

    values: Floats | float
    rhs: float
    equal: bool = False


def limit_rows(problem: Problem, pieces: Pieces) -> list[Row]:
    """The budget, and each side of a limit that some portfolio could break."""
    limits, rows = problem.limits, [Row(1.0, 1.0, equal=True)]
    for row in limits.rows:
        values = np.zeros(len(problem.model.mu))
        values[row.columns] = row.values
        low, high, values = row.low, row.high, values[pieces.owner]
        if high < values.max() or low == high:
            rows.append(Row(values, high, low == high))
        if values.min() < low != high:
            rows.append(Row(-values, -low))
    if limits.holdings is not None and limits.max_bought < np.inf:
        covered = float(np.minimum(limits.holdings, 0).sum())  # short positions to buy back
        rows.append(Row(pieces.bought(limits.holdings), limits.max_bought + covered))
    return rows


def counting_rows(problem: Problem, pieces: Pieces) -> list[Row]:
    """A holding counts as 1: at most weight / min_weight and at least kept / holding."""
    limits, m, rows = problem.limits, problem.most_holdings, []
    if limits.min_assets > 1:
        lowest = np.where(pieces.start < limits.min_weight, -1.0, 0.0)
        rows.append(Row(lowest, -limits.min_assets * limits.min_weight))
    if limits.holdings is not None and np.count_nonzero(limits.holdings) > m:
        held = np.maximum(limits.holdings[pieces.owner], _SMALLEST_HOLDING)
        rows.append(Row((1 - pieces.bought(limits.holdings)) / (m * held), 1.0))
    return rows


def return_row(model: SparseCvarModel, pieces: Pieces) -> tuple[Row, float]:
    """A row whose residual is (mu.w - rho) / spread, and that spread."""
    excess = model.mu - model.rho
    spread = float(np.abs(excess).max())
    scaled = excess / (spread or 1.0)
    centre = float(scaled.mean())  # taken out, or the row may be nearly the budget's
    return Row(scaled[pieces.owner] - centre, -centre, equal=True), spread
