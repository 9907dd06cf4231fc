import numpy as np
import pytest

from asmcvar_cli.errors import InfeasibleError
from asmcvar_cli.solvers.cvar import branch_and_bound
from asmcvar_cli.solvers.limits import Limits, sum_row
from asmcvar_cli.solvers.model import SparseCvarModel
from tests import oracles
from tests.support import random_returns


def problem(seed, lam=None):
    rng = np.random.default_rng(seed)
    n, N = int(rng.integers(4, 25)), int(rng.integers(3, 8))
    R = rng.normal(0.01, 0.05, (n, N))
    lam = rng.choice([0, 1, 1e2, 1e4]) if lam is None else lam
    c, rho = rng.choice([0.6, 0.9, 0.99]), rng.uniform(0, 0.03)
    return SparseCvarModel(R, R.mean(axis=0), int(rng.integers(1, min(N, 5))), c, rho, lam), rng


def value(model, w):
    return oracles.cvar(-model.R @ w, model.c) + model.lam * (model.mu @ w - model.rho) ** 2


def assert_optimal(found, model, best):
    assert found.gap <= 1e-6
    assert found.objective == pytest.approx(value(model, found.w), rel=1e-9, abs=1e-12)
    assert found.objective == pytest.approx(best, rel=1e-6, abs=1e-9)
    assert found.bound <= best + 1e-9 * max(1, abs(best))
    assert np.count_nonzero(found.w) <= model.m
    assert found.w.min() >= 0
    assert found.w.sum() == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("seed", range(150))
def test_agrees_with_enumeration(seed):
    model, _ = problem(seed)
    best = min(
        value(
            model,
            oracles.minimum_cvar(model.R, model.c, high=1.0 * held, lam=model.lam, rho=model.rho),
        )
        for held in oracles.supports(len(model.mu), model.m, model.m)
    )
    assert_optimal(branch_and_bound.solve(model, Limits(), 1e-6), model, best)


@pytest.mark.parametrize("seed", range(1000, 1200))
def test_agrees_with_enumeration_under_mandates(seed):
    model, rng = problem(seed)
    N = len(model.mu)
    low, high = rng.choice([0, 0.05, 0.21]), rng.choice([1, 0.7, 0.45])
    fewest = int(rng.integers(0, model.m + 1)) if low else 0
    groups = [(rng.permutation(N)[:2], rng.choice([0, 0.3]), rng.choice([0.4, 1]))][: seed % 2]
    near = (rng.dirichlet(np.full(N, 0.4)), rng.uniform(0.1, 0.7)) if seed % 3 == 0 else None
    rows = tuple(sum_row(*group) for group in groups)
    limits = Limits(high, rows, *(near or (None, np.inf)), low, fewest)
    shared = {"lam": model.lam, "rho": model.rho, "groups": groups, "near": near}
    candidates = (
        oracles.minimum_cvar(model.R, model.c, low * held, high * held, **shared)
        for held in oracles.supports(N, fewest if low else model.m, model.m)
    )
    values = [value(model, w) for w in candidates if w is not None]
    if not values:
        with pytest.raises(InfeasibleError):
            branch_and_bound.solve(model, limits, 1e-6)
        return
    found = branch_and_bound.solve(model, limits, 1e-6)
    assert_optimal(found, model, min(values))
    held = found.w[found.w > 0]
    assert len(held) >= fewest
    assert low - 1e-9 <= held.min() <= held.max() <= high + 1e-9
    for members, least, most in groups:
        assert least - 1e-9 <= found.w[members].sum() <= most + 1e-9
    assert near is None or np.abs(found.w - near[0]).sum() / 2 <= near[1] + 1e-9


@pytest.mark.parametrize("seed", range(2000, 2100))
def test_agrees_with_enumeration_at_a_huge_lambda(seed):
    """There each support's mean is as near the target as it can be, to far within the gap."""
    model, _ = problem(seed, lam=1e11)
    values = []
    for held in oracles.supports(len(model.mu), model.m, model.m):
        R, mu = model.R[:, held], model.mu[held]
        if mu.min() < model.rho < mu.max():
            values.append(
                oracles.cvar(-R @ oracles.minimum_cvar(R, model.c, mean=model.rho), model.c)
            )
        else:
            values += [value(model, w) for w in np.eye(len(held))[held]]
    assert_optimal(branch_and_bound.solve(model, Limits(), 1e-6), model, min(values))


def test_time_limit_returns_a_feasible_portfolio_and_a_true_bound():
    R = random_returns(5, 60, 25)
    model = SparseCvarModel(R, R.mean(axis=0), 3, 0.9, 0.0, 0.0)
    hurried = branch_and_bound.solve(model, Limits(), 1e-6, time_limit=1e-9)
    optimum = branch_and_bound.solve(model, Limits(), 1e-6)
    assert np.count_nonzero(hurried.w) <= 3
    assert hurried.gap > 1e-6
    assert hurried.bound <= optimum.objective <= hurried.objective
