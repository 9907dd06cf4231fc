"""A problem written out as the engine's program, and its answers read back and checked."""

import math

import numpy as np

from asmcvar_cli.arrays import Floats
from asmcvar_cli.solvers.compiled.simd import LANES
from asmcvar_cli.solvers.compiled.vectors import padded
from asmcvar_cli.solvers.cvar.engine import pieces
from asmcvar_cli.solvers.cvar.engine.layout import ROW_STEP, Program, State
from asmcvar_cli.solvers.cvar.engine.rows import Row, counting_rows, limit_rows, return_row
from asmcvar_cli.solvers.cvar.problem import ZERO_WEIGHT, Optimum, Problem
from asmcvar_cli.solvers.simplex import without_residue

_LIKELY = 0.3  # the least share of the scenarios that is priced first
_LEEWAY = 1e-9  # of a certificate
_NEGLIGIBLE = 1e-16  # a return term that can never be larger than this


class UncertifiedError(Exception):
    """The engine has no answer that passes its checks."""


class Formulation:
    """The columns are the pieces and then tau. The rows are the limits and then the scenarios.

    The scenarios are sorted by the losses of `guide`, so that those that matter come first. With
    `counting`, the program also has rows that hold only for portfolios of at most m assets.
    """

    def __init__(
        self, problem: Problem, guide: Floats | None = None, counting: bool = False
    ) -> None:
        self.problem, model = problem, problem.model
        n, N = model.R.shape
        self.pieces = pieces.cut(N, problem.limits)
        # Steps are fewest when a violated row weighs about this much against a violated bound.
        size = 2 * math.sqrt(np.vdot(model.R, model.R) / (n * N))
        self.unit = math.ldexp(1.0, round(math.log2(size))) if size else 1.0
        rows, self.count_row = limit_rows(problem, self.pieces), -1
        if counting:
            rows += counting_rows(problem, self.pieces)
            if problem.limits.max_weight < 1:
                self.count_row = len(rows)
                rows.append(Row(1.0, model.m * problem.limits.max_weight))
        self._soft_weight = 0.0
        if model.lam:
            row, spread = return_row(model, self.pieces)
            self._soft_weight = model.lam * spread**2 / self.unit
        if self._soft_weight > _NEGLIGIBLE:
            rows.append(row)
        self._tau, self.n_limits = len(self.pieces.owner), len(rows)
        self.largest_basis = min(self._tau + 1, len(rows) + n) + 1
        self.program = p = _allocate(len(rows) + n, self._tau + 1)
        if self._soft_weight > _NEGLIGIBLE:
            p.soft_row, p.softness = len(rows) - 1, 0.5 / self._soft_weight
        self.matrix = p.by_row.reshape(p.height, p.width)
        self._write_limits(rows)
        self._write_scenarios(np.ones(N) if guide is None else guide)
        self.charge(problem.cost)

    def charge(self, cost: Floats | None) -> None:
        """Set the costs, with `cost` in place of the problem's own."""
        self.problem = self.problem._replace(cost=cost)
        costs, holdings = self.program.cost, self.problem.limits.holdings
        costs[: self._tau] = 0 if cost is None else cost[self.pieces.owner] / self.unit
        costs[self._tau], self._constant = 1, 0.0
        if (penalty := self.problem.turnover_penalty) and holdings is not None:
            # What is sold is what is bought, less the cash.
            costs[: self._tau] += 2 * penalty / self.unit * self.pieces.bought(holdings)
            self._constant = penalty * (float(np.abs(holdings).sum()) - 1)
        charges = 0.0 if cost is None and not penalty else float(np.abs(costs).max())
        self.program.ceiling = 2 * (self._worst_loss + charges + self._soft_weight)

    def states(self, count: int, capacity: int) -> State:
        """The first of them has every asset open, and y on the guide's tail."""
        p, capacity = self.program, padded(min(capacity, self.largest_basis))
        height, width, tau = p.height, p.width, self._tau
        s = State(
            count,
            y=height,
            base=height,
            x=width,
            d=width,
            side=width,
            lower=width,
            upper=width,
            live=width // LANES,
            basic=capacity,
            tight=capacity,
            inverse=capacity * capacity,
        )
        s.capacity, s.n_live = capacity, width // LANES
        s.live[:] = np.arange(0, width, LANES)
        upper = s.upper
        upper[:tau], upper[tau], s.lower[tau] = (
            self.pieces.length,
            self._worst_loss,
            -self._worst_loss,
        )
        share = min(self.problem.model.tail_weight, 1.0)
        whole = min(int(1 / share), len(self.problem.model.R) - 1)
        y = s.y[self.n_limits :]
        y[:whole], y[whole] = share, max(1 - whole * share, 0)
        return s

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

    def objective_of(self, value: float) -> float:
        return value * self.unit + self._constant

    def value_of(self, objective: float) -> float:
        return (objective - self._constant) / self.unit

    def _write_limits(self, rows: list[Row]) -> None:
        p, first = self.program, self.n_limits
        self.matrix[:first, self._tau :] = 0
        p.y_high[:first] = np.inf
        for i, row in enumerate(rows):
            self.matrix[i, : self._tau], p.rhs[i] = row.values, row.rhs
            p.y_low[i] = -np.inf if row.equal else 0

    def _write_scenarios(self, guide: Floats) -> None:
        """Loss - tau, of which the positive part costs the tail weight."""
        p, model, tau = self.program, self.problem.model, self._tau
        n, N = model.R.shape
        rows = self.matrix[self.n_limits : self.n_limits + n]
        np.multiply(model.R[np.argsort(model.R @ guide)], -1 / self.unit, out=rows[:, :N])
        if tau > N:
            rows[:, N:tau] = rows[:, self.pieces.owner[N:]]
        rows[:, tau], rows[:, tau + 1 :], self.matrix[self.n_limits + n :] = -1, 0, 0
        p.y_high[self.n_limits : self.n_limits + n] = min(model.tail_weight, 2.0)
        self._worst_loss = 1 + max(float(rows.max()), -float(rows.min()))
        likely = self.n_limits + n * max(_LIKELY, 4 * (1 - model.c))
        p.likely = min(p.height, math.ceil(likely / ROW_STEP) * ROW_STEP)


def _allocate(n_rows: int, n_columns: int) -> Program:
    height, width = math.ceil(n_rows / ROW_STEP) * ROW_STEP, padded(n_columns)
    longer = height + LANES
    p = Program(
        cost=width,
        rhs=height,
        y_low=height,
        y_high=height,
        lanes=LANES,
        residual=height,
        pivot_row=width,
        pivot_column=longer,
        gathered=longer,
        candidates=width,
        ratios=width,
        waiting=longer,
        transposed=width,
        by_row=height * width,
        by_column=height * width,
    )
    p.height, p.width, p.step_limit = height, width, 20 * (height + width)
    return p
