"""PALM as the mathematics reads, with a dense Q. Slow: the oracle for the kernel's tests."""

import numpy as np
from numpy.linalg import norm

from asmcvar_cli.arrays import Floats
from asmcvar_cli.solvers.model import SparseCvarModel
from asmcvar_cli.solvers.palm.iteration import Iteration, LastIterate


def constraints(R: Floats) -> tuple[Floats, Floats]:
    """Q and q of the constraints Q v >= q on v = (w, tau, z)."""
    n, N = R.shape
    Q = np.block(
        [
            [R, np.ones((n, 1)), np.eye(n)],
            [np.zeros((n, N + 1)), np.eye(n)],
            [np.eye(N), np.zeros((N, 1 + n))],
            [np.ones((1, N)), np.zeros((1, 1 + n))],
            [-np.ones((1, N)), np.zeros((1, 1 + n))],
        ]
    )
    return Q, np.concatenate([np.zeros(2 * n + N), [1, -1]])


def solve(model: SparseCvarModel, iteration: Iteration) -> LastIterate:
    n, N = model.R.shape
    mu, lam, rho, gamma = model.mu, model.lam, model.rho, iteration.gamma
    Q, q = constraints(model.R)
    h1 = np.concatenate([np.zeros(N), [1], np.full(n, model.tail_weight)])
    h2 = np.concatenate([mu, np.zeros(1 + n)])
    beta = iteration.outer_step / (2 * lam * (mu @ mu) + 1 / gamma)
    theta = iteration.inner_step / norm(Q, 2) ** 2
    theta_QQt = theta * Q @ Q.T

    y = np.full(N, 1 / N)
    v = np.concatenate([y, np.zeros(1 + n)])
    outer = inner = 0
    while outer < iteration.max_outer:
        outer += 1
        coupling = np.concatenate([v[:N] - y, np.zeros(1 + n)]) / gamma
        p = v - beta * (h1 + 2 * lam * (h2 @ v - rho) * h2 + coupling)
        u = Qp = Q @ p
        for _ in range(iteration.max_inner):
            inner += 1
            u, last_u = np.minimum(Qp + u - theta_QQt @ u - q, 0), u
            if norm(u - last_u) <= iteration.inner_tolerance * norm(last_u):
                break
        v, last_v = p - theta * (Q.T @ u), v
        y = iteration.blend * v[:N] + (1 - iteration.blend) * y
        y[np.argsort(-y, kind="stable")[model.m :]] = 0
        if norm(v - last_v) <= iteration.outer_tolerance * norm(last_v):
            break
    return LastIterate(v[:N], outer, inner)
