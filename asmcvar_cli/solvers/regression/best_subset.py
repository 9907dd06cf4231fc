"""The optimum of sparse least squares, and of its relaxation, by trying every support."""

import itertools

import numpy as np

from asmcvar_cli.arrays import Floats

_CELLS_PER_BATCH = 2_000_000


def squared_error(X: Floats, y: Floats, b: Floats) -> float:
    """|Xb - y|^2 / 2"""
    return float(np.sum((X @ b - y) ** 2) / 2)


def best_subset(X: Floats, y: Floats, m: int) -> Floats:
    """The coefficients that minimise |Xb - y|^2 with at most m non-zeros."""
    p = X.shape[1]
    # A triangular factor keeps every residual's norm in at most p + 1 rows, without squaring X.
    triangle = np.asarray(np.linalg.qr(np.column_stack([X, y]), mode="r"))
    columns, target = triangle[:, :p].T, triangle[:, p]
    supports = itertools.combinations(range(p), m)
    best, least = np.zeros(p), np.inf
    while batch := list(itertools.islice(supports, max(1, _CELLS_PER_BATCH // (m * len(target))))):
        designs = columns[np.array(batch)].transpose(0, 2, 1)
        coefficients = np.linalg.pinv(designs, rtol=1e-12) @ target
        errors = ((np.einsum("snm,sm->sn", designs, coefficients) - target) ** 2).sum(axis=1)
        winner = int(errors.argmin())
        if errors[winner] < least:
            best, least = np.zeros(p), errors[winner]
            best[list(batch[winner])] = coefficients[winner]
    return best


def best_relaxed_subset(X: Floats, y: Floats, m: int, gamma: float) -> Floats:
    """The sparse copy e at the optimum of the relaxed model, where e = b on the support."""
    p, gram, moment = X.shape[1], X.T @ X, X.T @ y
    best, least = np.zeros(p), np.inf
    for support in itertools.combinations(range(p), m):
        outside = ~np.isin(np.arange(p), support)
        b = np.linalg.solve(gram + np.diag(outside / gamma), moment).astype(float)
        objective = squared_error(X, y, b) + float(b[outside] @ b[outside]) / (2 * gamma)
        if objective < least:
            best, least = np.where(outside, 0.0, b), objective
    return best
