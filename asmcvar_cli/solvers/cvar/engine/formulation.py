"""A problem written out as the engine's program, and its answers read back and checked."""

import math

import numpy as np

from asmcvar_cli.arrays import Floats
from asmcvar_cli.solvers.cvar.engine import pieces, scenarios
from asmcvar_cli.solvers.cvar.engine.layout import ROW_STEP, State, new_program, new_states
from asmcvar_cli.solvers.cvar.engine.rows import Row, counting_rows, limit_rows, return_row
from asmcvar_cli.solvers.cvar.problem import ZERO_WEIGHT, Optimum, Problem
from asmcvar_cli.solvers.simplex import without_residue

_LIKELY = 0.3  # the least share of the scenarios that is priced first
_LEEWAY = 1e-9  # of a certificate
_NEGLIGIBLE = 1e-16  # a return term that is never larger than this, in units, is left out


class UncertifiedError(Exception):
    """The engine has no answer that passes its checks."""


class Formulation:
    """The columns are the pieces and then tau. The rows are the limits and then the scenarios.

    The scenarios are sorted by the losses of `guide`, so that those that matter come first. With
    `counting`, the program also has rows that hold only for portfolios of at most m assets.
    A value of the program is the problem's objective in `unit`s, less a constant.
    """

    def __init__(
        self, problem: Problem, guide: Floats | None = None, counting: bool = False
    ) -> None:
        self.problem, model = problem, problem.model
        n, N = model.R.shape
        self.pieces = pieces.cut(N, problem.limits)
        rows, self.count_row = limit_rows(problem, self.pieces), -1
        if counting:
            rows += counting_rows(problem, self.pieces)
            if problem.limits.max_weight < 1:
                self.count_row = len(rows)
                rows.append(Row(1.0, model.m * problem.limits.max_weight))
        spread = 0.0
        if model.lam:
            row, spread = return_row(model, self.pieces)
            rows.append(row)
        self.n_limits, self._tau = len(rows), len(self.pieces.owner)
        self.program = p = new_program(len(rows), n, self._tau)
        self._write_limits(rows)
        self._write_scenarios(1.0 if guide is None else guide)
        self._soft_weight = model.lam * spread**2 / self.unit
        if self._soft_weight > _NEGLIGIBLE:
            p.soft_row, p.softness = len(rows) - 1, 0.5 / self._soft_weight
        elif model.lam:
            p.y_low[len(rows) - 1] = p.y_high[len(rows) - 1] = 0
        self.charge(problem.cost)

    def charge(self, cost: Floats | None) -> None:
        """Set the costs, with `cost` in place of the problem's own."""
        costs, holdings = self.program.cost, self.problem.limits.holdings
        costs[: self._tau] = 0 if cost is None else cost[self.pieces.owner] / self.unit
        costs[self._tau], self._constant = 1, 0.0
        if (penalty := self.problem.turnover_penalty) and holdings is not None:
            # What is sold is what is bought, less the cash.
            costs[: self._tau] += 2 * penalty / self.unit * self.pieces.bought(holdings)
            self._constant = penalty * (float(np.abs(holdings).sum()) - 1)
        if cost is not None:
            self.problem = self.problem._replace(cost=cost)
        charges = 0.0 if cost is None and not penalty else float(np.abs(costs).max())
        self.program.ceiling = 2 * (self._worst_loss + charges + self._soft_weight)

    def states(self, count: int, capacity: int) -> State:
        largest = min(self._tau + 1, self.n_limits + len(self.problem.model.R)) + 1
        return new_states(self.program, count, min(capacity, largest))

    def weights(self, x: Floats) -> Floats:
        return np.asarray(np.bincount(self.pieces.owner, x[: self._tau]), dtype=float)

    def certified(self, x: Floats, value: float) -> Optimum:
        """The portfolio x, if the problem itself finds it feasible and worth the proven `value`."""
        w = self.weights(x)
        if not (abs(w.sum() - 1) <= _LEEWAY and w.min() >= -_LEEWAY):
            raise UncertifiedError
        w = without_residue(np.maximum(w, 0), ZERO_WEIGHT)
        objective = self.problem.objective(w)
        if not (
            self.problem.limits.violation(w) <= _LEEWAY
            and abs(self.value_of(objective) - value) <= _LEEWAY * (1 + abs(value))
        ):
            raise UncertifiedError
        return Optimum(w, objective, objective)

    def value_of(self, objective: float) -> float:
        return (objective - self._constant) / self.unit

    def _write_limits(self, rows: list[Row]) -> None:
        p = self.program
        by_row, rhs, low, high, width = p.by_row, p.rhs, p.y_low, p.y_high, p.width
        for i, row in enumerate(rows):
            by_row[i * width : i * width + self._tau], rhs[i] = row.values, row.rhs
            low[i], high[i] = -np.inf if row.equal else 0, np.inf

    def _write_scenarios(self, guide: Floats | float) -> None:
        p, model = self.program, self.problem.model
        R = np.ascontiguousarray(model.R, dtype=np.float64).view()
        R.flags.writeable = False  # or Numba would compile once more for a writable one
        p.pivot_row[: R.shape[1]], p.owner[: self._tau] = guide, self.pieces.owner
        self.unit, self._worst_loss = scenarios.write(p, R, model.tail_weight)
        lengths = p.length
        lengths[: self._tau], lengths[self._tau] = self.pieces.length, self._worst_loss
        likely = self.n_limits + len(R) * max(_LIKELY, 4 * (1 - model.c))
        p.likely = min(p.height, math.ceil(likely / ROW_STEP) * ROW_STEP)
