"""The models written out plainly, on solvers that the package does not use for them."""

import itertools

import clarabel
import numpy as np
from scipy import sparse


def solve_qp(P, q, equalities, inequalities):
    """Minimise x'Px / 2 + q.x with rows (a, b) meaning a.x = b and a.x <= b. None if infeasible."""
    A, b = (np.array(part, dtype=float) for part in zip(*equalities, *inequalities, strict=True))
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
    cones = [clarabel.ZeroConeT(len(equalities)), clarabel.NonnegativeConeT(len(inequalities))]
    matrices = sparse.csc_matrix(np.triu(P)), np.asarray(q, float), sparse.csc_matrix(A)
    solution = clarabel.DefaultSolver(*matrices, b, cones, settings).solve()
    if "Infeasible" in str(solution.status):
        return None
    assert "Solved" in str(solution.status)
    return np.array(solution.x)


def cvar(losses, c):
    """By its definition as a minimum over tau."""
    return min(tau + np.maximum(losses - tau, 0).mean() / (1 - c) for tau in losses)


def minimum_cvar(
    R,
    c,
    low=0.0,
    high=1.0,
    cost=0.0,
    lam=0.0,
    rho=0.0,
    mean=None,
    groups=(),
    near=None,
    penalty=0.0,
    least_mean=None,
):
    """The w that minimises CVaR + cost.w + lam (mean(R).w - rho)^2 + penalty |w - holdings|.

    `near` is (holdings, the limit on turnover).
    """
    n, N = R.shape
    x = np.eye(2 * N + n + 2)
    w, traded, z, tau, miss = x[:N], x[N : 2 * N], x[2 * N : -2], x[-2], x[-1]
    excess = R.mean(axis=0) - rho
    equalities = [(w.sum(axis=0), 1), (100 * excess @ w - miss, 0)]
    if mean is not None:
        equalities.append((R.mean(axis=0) @ w, mean))
    holdings, limit = near or (np.zeros(N), 1)
    rows = [
        *((row, 0) for row in [*(-R @ w - tau - z), *-z]),
        *zip(w, np.broadcast_to(high, N), strict=True),
        *zip(-w, -np.broadcast_to(low, N), strict=True),
        *zip(w - traded, holdings, strict=True),
        *zip(-w - traded, -holdings, strict=True),
        (traded.sum(axis=0) / 2, limit),
    ]
    if least_mean is not None:
        rows.append((-R.mean(axis=0) @ w, -least_mean))
    for members, least, most in groups:
        rows += [(w[members].sum(axis=0), most), (-w[members].sum(axis=0), -least)]
    linear = tau + z.sum(axis=0) / ((1 - c) * n) + np.broadcast_to(cost, N) @ w
    linear += penalty * traded.sum(axis=0)
    solution = solve_qp(2e-4 * lam * np.outer(miss, miss), linear, equalities, rows)
    return None if solution is None else solution[:N]


def supports(N, fewest, most):
    for size in range(max(fewest, 1), most + 1):
        for support in itertools.combinations(range(N), size):
            yield np.isin(np.arange(N), support)
