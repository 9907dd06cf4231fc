import numpy as np
import pytest

from asmcvar_cli.errors import InfeasibleError
from asmcvar_cli.solvers.cvar import sparse
from asmcvar_cli.solvers.cvar.highs import branch_and_bound
from asmcvar_cli.solvers.cvar.problem import Problem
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


SOLVERS = [
    lambda problem: sparse.solve(problem, 1e-6),  # as exact-cvar calls it
    lambda problem: sparse.solve(problem, 1e-6, effort=1, seed=3),  # as sparse-cvar does
    lambda problem: branch_and_bound.solve(problem, 1e-6),
]


def solve_each_way(problem, best):
    answers = [solve(problem) for solve in SOLVERS]
    assert [found.by_highs for found in answers] == [False, False, True]
    for found in answers:
        assert_optimal(found, problem, best)
    return answers


def assert_optimal(found, problem, best):
    model, holdings = problem.model, problem.limits.holdings
    traded = 0 if holdings is None else np.abs(found.w - holdings).sum()
    reached = value(model, found.w) + problem.turnover_penalty * traded
    assert found.gap <= 1e-6
    assert found.objective == pytest.approx(reached, rel=1e-9, abs=1e-12)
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
    solve_each_way(Problem(model, Limits()), best)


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
    penalty = rng.choice([0, 0.003, 0.03]) if near else 0
    floor = np.median(model.mu) if seed % 5 == 0 else None
    if floor is not None:
        limits = limits.with_mean(model.mu, floor, or_more=True)
    mandated = Problem(model, limits, penalty)
    shared = {"lam": model.lam, "rho": model.rho, "groups": groups, "near": near}
    shared |= {"penalty": penalty, "least_mean": floor}
    candidates = (
        oracles.minimum_cvar(model.R, model.c, low * held, high * held, **shared)
        for held in oracles.supports(N, fewest if low else model.m, model.m)
    )
    start = near[0] if near else 0
    values = [
        value(model, w) + penalty * np.abs(w - start).sum() for w in candidates if w is not None
    ]
    if not values:
        for solve in SOLVERS:
            with pytest.raises(InfeasibleError):
                solve(mandated)
        return
    for found in solve_each_way(mandated, min(values)):
        held = found.w[found.w > 0]
        assert len(held) >= fewest
        assert low - 1e-9 <= held.min() <= held.max() <= high + 1e-9
        for members, least, most in groups:
            assert least - 1e-9 <= found.w[members].sum() <= most + 1e-9
        assert near is None or np.abs(found.w - near[0]).sum() / 2 <= near[1] + 1e-9
        assert floor is None or model.mu @ found.w >= floor - 1e-9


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
    solve_each_way(Problem(model, Limits()), min(values))


@pytest.mark.parametrize("solve", [sparse.solve, branch_and_bound.solve])
def test_time_limit_returns_a_feasible_portfolio_and_a_true_bound(solve):
    R = random_returns(5, 60, 25)
    problem = Problem(SparseCvarModel(R, R.mean(axis=0), 3, 0.9, 0.0, 0.0), Limits())
    hurried, optimum = solve(problem, 1e-6, seconds=1e-9), solve(problem, 1e-6)
    assert np.count_nonzero(hurried.w) <= 3
    assert hurried.gap > 1e-6
    assert hurried.bound <= optimum.objective <= hurried.objective + 1e-15
