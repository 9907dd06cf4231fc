import itertools
import subprocess
import sys

import numpy as np
import pytest

from asmcvar_cli.solvers.regression import relaxation
from asmcvar_cli.solvers.regression.best_subset import (
    best_relaxed_subset,
    best_subset,
    squared_error,
)
from tests.support import ROOT


def samples(seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(int(rng.integers(5, 40)), int(rng.integers(2, 12))))
    return X, X[:, 0] - 2 * X[:, -1] + rng.normal(size=len(X)), int(rng.integers(1, min(X.shape)))


def plain_palm(X, y, m, gamma, steps):
    b, e = np.zeros((2, X.shape[1]))
    alpha = 0.99 / np.linalg.norm(X.T @ X + np.eye(len(b)) / gamma, 2)
    for _ in range(steps):
        b = b - alpha * (X.T @ (X @ b - y) + (b - e) / gamma)
        e = 0.01 * e + 0.99 * b
        e[np.argsort(-np.abs(e), kind="stable")[m:]] = 0
    return b, e, alpha


@pytest.mark.parametrize("seed", range(20))
def test_compiled_palm_follows_the_plain_iteration(seed):
    X, y, m = samples(seed)
    gamma = [1e-7, 1e-2, 1.0][seed % 3]
    b, e, _ = plain_palm(X, y, m, gamma, 300)
    fit = relaxation.palm(X, y, m, gamma, 300)
    np.testing.assert_allclose([fit.b, fit.e], [b, e], rtol=0, atol=1e-11)


@pytest.mark.parametrize("seed", range(20))
def test_enumeration_matches_plain_least_squares(seed):
    X, y, m = samples(seed)
    m = min(m, 3)
    X[:, 1] = X[:, 0] if seed % 4 == 0 else X[:, 1]
    errors = [
        squared_error(X[:, support], y, np.linalg.lstsq(X[:, support], y)[0])
        for support in map(list, itertools.combinations(range(X.shape[1]), m))
    ]
    assert squared_error(X, y, best_subset(X, y, m)) == pytest.approx(min(errors), rel=1e-9)
    if seed % 4:
        np.testing.assert_allclose(
            best_relaxed_subset(X, y, m, 1e-9), best_subset(X, y, m), atol=1e-5
        )


@pytest.fixture
def torch():
    return pytest.importorskip("torch", reason="needs the extra torch: run make torch")


def train(torch, X, y, parts, optimiser, steps):
    def closure():
        optimiser.zero_grad()
        loss = ((torch.tensor(X) @ torch.cat(parts) - torch.tensor(y)) ** 2).sum() / 2
        loss.backward()
        return loss

    return [optimiser.step(closure).item() for _ in range(steps)]


def zero_parts(torch, size):
    return [torch.zeros(n, dtype=torch.float64, requires_grad=True) for n in (1, size - 1)]


@pytest.mark.parametrize("seed", range(5))
def test_optimiser_follows_the_plain_iteration_across_tensors(torch, seed):
    from asmcvar_cli.torch import SparsePALM

    X, y, m = samples(seed)
    b, e, alpha = plain_palm(X, y, m, 0.05, 80)
    parts = zero_parts(torch, X.shape[1])
    optimiser = SparsePALM(parts, lr=alpha, max_nonzeros=m, gamma=0.05)
    train(torch, X, y, parts, optimiser, 80)
    np.testing.assert_allclose(torch.cat(parts).detach(), b, atol=1e-11)
    optimiser.prune()
    np.testing.assert_allclose(torch.cat(parts).detach(), e, atol=1e-11)
    assert torch.cat(parts).count_nonzero() <= m


def test_optimiser_resumes_from_its_state_dict(torch):
    from asmcvar_cli.torch import SparsePALM

    X, y, m = samples(1)
    parts = zero_parts(torch, X.shape[1])
    optimiser = SparsePALM(parts, lr=0.01, max_nonzeros=m, gamma=0.1, blend=0.5)
    train(torch, X, y, parts, optimiser, 5)
    torch.save((parts, optimiser.state_dict()), "checkpoint.pt")
    restored, state = torch.load("checkpoint.pt", weights_only=True)
    resumed = SparsePALM(restored, lr=0.5)
    resumed.load_state_dict(state)
    assert train(torch, X, y, restored, resumed, 9) == train(torch, X, y, parts, optimiser, 9)


@pytest.mark.parametrize("frozen_at", [0, 5])
def test_optimiser_neither_counts_nor_prunes_what_is_frozen(torch, frozen_at):
    from asmcvar_cli.torch import SparsePALM

    X, y, m = samples(1)
    b, e, alpha = plain_palm(X, y, m, 0.05, 20)
    parts = zero_parts(torch, X.shape[1])
    others = [torch.full((99,), size, requires_grad=True) for size in (0.0, 50.0)]
    groups = [{"params": [*parts, others[0]]}, {"params": others[1:]}]
    optimiser = SparsePALM(groups, lr=alpha, max_nonzeros=m, gamma=0.05)
    train(torch, X, y, parts, optimiser, frozen_at)
    for other in others:
        other.requires_grad_(False).fill_(50)
    train(torch, X, y, parts, optimiser, 20 - frozen_at)
    np.testing.assert_allclose(torch.cat(parts).detach(), b, atol=1e-11)
    optimiser.prune()
    np.testing.assert_allclose(torch.cat(parts).detach(), e, atol=1e-11)
    assert (torch.cat(others) == 50).all()
    others[0].requires_grad_(True)
    optimiser.prune()
    assert torch.cat([*parts, others[0]]).count_nonzero() == m


def test_optimiser_refuses_a_gamma_that_was_lowered_below_lr(torch):
    from asmcvar_cli.torch import SparsePALM

    optimiser = SparsePALM(zero_parts(torch, 3), lr=0.1, max_nonzeros=1)
    optimiser.param_groups[0]["gamma"] = 0.09
    with pytest.raises(ValueError, match="keep lr below gamma"):
        optimiser.step()


@pytest.mark.parametrize(
    "bad", [{"lr": 0}, {"lr": 1}, {"lr": 1.5}, {"gamma": 0.01}, {"max_nonzeros": -1}, {"blend": 2}]
)
def test_optimiser_refuses_bad_settings(torch, bad):
    from asmcvar_cli.torch import SparsePALM

    with pytest.raises(ValueError, match=next(iter(bad))):
        SparsePALM(zero_parts(torch, 3), **{"lr": 0.1, "max_nonzeros": 1} | bad)


def test_example_prunes_a_network_that_still_fits(torch):
    printed = subprocess.check_output(
        [sys.executable, ROOT / "examples/prune_network.py"], text=True
    )
    kept, error, variance = (float(line.split()[-1]) for line in printed.splitlines())
    assert kept <= 40
    assert error < 0.05 * variance
