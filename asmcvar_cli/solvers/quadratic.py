"""Convex quadratic programs over a portfolio, on PIQP."""

import numpy as np
import piqp

from asmcvar_cli.arrays import Floats
from asmcvar_cli.errors import InfeasibleError, SolverError
from asmcvar_cli.solvers.cvar.highs.feasibility import some_portfolio
from asmcvar_cli.solvers.limits import Limits, Row
from asmcvar_cli.solvers.simplex import without_residue

_ZERO_WEIGHT = 1e-8  # what an interior point leaves of an exact zero


def minimise(P: Floats, q: Floats, limits: Limits, l1_weight: float | None = None) -> Floats:
    """Minimise w'Pw / 2 + q.w over w >= 0 or, with `l1_weight`, add l1_weight |w|_1 over any w."""
    N = len(q)
    shorts = N if l1_weight else 0
    rows, extras = limits.linear_rows(N, N + shorts)
    # With sum(w) = 1, |w|_1 = 1 + 2 sum(short), where short >= max(-w, 0).
    rows += [Row(np.array([i, N + i]), np.ones(2), 0, np.inf) for i in range(shorts)]
    width, scale = N + shorts + extras, max(np.trace(P) / N, l1_weight or 0) or 1.0
    hessian, cost = np.zeros((width, width), order="F"), np.zeros(width)
    hessian[:N, :N], cost[:N], cost[N : N + shorts] = (
        P / scale,
        q / scale,
        2 * (l1_weight or 0) / scale,
    )
    low, high = np.zeros(width), np.full(width, np.inf)
    low[:N], high[:N] = 0 if l1_weight is None else -np.inf, limits.max_weight
    A, b, _ = _dense([row for row in rows if row.low == row.high], width)
    G, G_low, G_high = _dense([row for row in rows if row.low != row.high], width)

    solver = piqp.DenseSolver()
    solver.settings.eps_abs = solver.settings.eps_rel = 1e-10
    solver.settings.eps_duality_gap_abs, solver.settings.eps_duality_gap_rel = 1e-13, 1e-11
    solver.setup(hessian, cost, A, b, G, G_low, G_high, low, high)
    status = solver.solve()
    if status != piqp.PIQP_SOLVED:
        if status == piqp.PIQP_PRIMAL_INFEASIBLE:
            raise InfeasibleError("no portfolio meets the constraints")
        # An interior-point method often fails to prove infeasibility; an LP does.
        if l1_weight is None:
            some_portfolio(N, N, limits)
        raise SolverError(
            f"PIQP ended with status {status.name}; leave out assets that nearly repeat others, "
            f"or loosen the constraints"
        )
    return without_residue(solver.result.x[:N], _ZERO_WEIGHT)


def _dense(rows: list[Row], width: int) -> tuple[Floats, Floats, Floats]:
    matrix = np.zeros((len(rows), width), order="F")
    for index, row in enumerate(rows):
        matrix[index, row.columns] = row.values
    return matrix, np.array([row.low for row in rows]), np.array([row.high for row in rows])
