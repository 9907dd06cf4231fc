import os
import subprocess
import sys

import numpy as np
import pytest
from scipy.io import loadmat

from asmcvar_cli.data.library.catalogue import DATA_SETS
from asmcvar_cli.solvers.model import SparseCvarModel, published_lambda
from asmcvar_cli.solvers.palm import cleanup, kernel
from asmcvar_cli.solvers.palm import reference as plain
from asmcvar_cli.solvers.palm.iteration import Iteration
from asmcvar_cli.solvers.palm.norm import squared_norm
from asmcvar_cli.solvers.palm.workspace import allocate_modes, allocate_window, first_iterate
from tests.support import ROOT, random_returns


def model_of(R, m=10, c=0.99, rho=0.02):
    mu = R.mean(axis=0)
    return SparseCvarModel(R, mu, m, c, rho, published_lambda(mu, len(R), c, rho, 1e-8))


def assert_same_iterates(model, iteration):
    fast, slow = kernel.solve(model, iteration), plain.solve(model, iteration)
    assert (fast.outer_steps, fast.inner_steps) == (slow.outer_steps, slow.inner_steps)
    np.testing.assert_allclose(fast.w, slow.w, rtol=0, atol=1e-9)


@pytest.mark.parametrize("seed", range(60))
def test_kernel_follows_the_reference_on_random_problems(seed):
    rng = np.random.default_rng(seed)
    n, N = int(rng.integers(1, 80)), int(rng.integers(1, 45))
    scale = 10 ** rng.uniform(-2, 1)
    R = scale * (rng.normal(0.01, 0.04, (n, 1)) + rng.normal(0, 0.03, (n, N)))
    c = rng.choice([0.5, 0.8, 0.9, 0.95, 0.99, 0.999])
    model = model_of(R, int(rng.integers(1, N + 1)), c, 0.02 * scale)
    iteration = Iteration(
        gamma=float(rng.choice([1e-5, 1e-4, 1e-3])),  # larger steps reach many active tail rows
        max_outer=120,
        max_inner=int(rng.choice([1, 37, 200, 500])),
        inner_tolerance=float(rng.choice([1e-2, 1e-3, 1e-3, 1e-5])),
    )
    assert_same_iterates(model, iteration)


@pytest.mark.parametrize(
    "R",
    [
        np.zeros((12, 5)),
        np.full((12, 5), 0.02),
        np.repeat(random_returns(1, 6, 7), 3, axis=0),
        np.column_stack([random_returns(2, 20, 4), np.full(20, 0.003)]),
    ],
    ids=["zeros", "at the target", "repeated rows", "a constant column"],
)
def test_kernel_follows_the_reference_on_degenerate_windows(R):
    assert_same_iterates(model_of(R, m=3), Iteration(max_outer=150))


def test_the_comparisons_exercise_jumps():
    model = model_of(random_returns(0, 60, 25))
    window = allocate_window(model.R, 1.99 / squared_norm(model.R))
    modes, v = allocate_modes(window), first_iterate(window, model.mu, 10, model.tail_weight)
    kernel.palm(window, modes, v, Iteration(max_outer=120), 9e-6, model.lam, model.rho)
    assert modes.n_modes.any()
    assert modes.in_step.any()
    assert_same_iterates(model, Iteration(max_outer=120))


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (60, 25), (60, 31), (20, 300)])
@pytest.mark.parametrize("scale", [0, 1, 100])
def test_norm_matches_the_dense_matrix(shape, scale):
    R = scale * random_returns(3, *shape)
    expected = np.linalg.norm(plain.constraints(R)[0], 2) ** 2
    assert squared_norm(R) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(("name", "stride"), [("ff25", 3), ("ff25eu", 3), ("ff100", 5)])
def test_iterates_match_the_independent_implementation(reference, name, stride):
    returns = loadmat(reference / "data/paper" / DATA_SETS[name].authors_file)["data"] - 1
    path = reference / f"expected/iterates_{name}_m10.csv.gz"
    for period, outer, inner, *w in np.loadtxt(path, delimiter=",", skiprows=1)[::stride]:
        found = kernel.solve(model_of(returns[: int(period) - 1][-60:]), Iteration())
        assert (found.outer_steps, found.inner_steps) == (outer, inner)
        np.testing.assert_allclose(found.w, w, rtol=0, atol=1e-9)


def run_script(script, **settings):
    command, env = [sys.executable, "-c", script], os.environ | settings
    return subprocess.run(command, cwd=ROOT, env=env, check=True, capture_output=True).stdout


def test_kernel_on_a_processor_without_avx_or_fma(tmp_path):
    script = (
        "from tests.solvers.test_kernel import *\n"
        "assert_same_iterates(model_of(random_returns(0, 60, 25)), Iteration(max_outer=60))\n"
        "print('same')"
    )
    assert run_script(script, NUMBA_CPU_NAME="generic", NUMBA_CACHE_DIR=str(tmp_path)) == b"same\n"


def test_standard_cleanup():
    w = np.array([0.5, 0.001, -0.2, 0.3, 0.199, 0.199])
    kept = cleanup.keep_at_most(w, 3, 0.002, 0.1)
    np.testing.assert_allclose(kept, np.array([0.5, 0, 0, 0.3, 0.199, 0]) / 0.999)
    assert np.count_nonzero(cleanup.keep_at_most(w, 6, 0.002, 0.1)) == 4


def test_authors_cleanup_can_exceed_m():
    short = cleanup.authors_rule(np.array([0.5, 0.001, 0.3, 0.1]), 2, 0.002, 5)
    np.testing.assert_allclose(short, [0.6, 0, 0.3, 0.1])
    over = cleanup.authors_rule(np.array([0.6, 0.001, 0.3, 0.13]), 2, 0.002, 5)
    np.testing.assert_allclose(over, [0.59, 0, 0.29, 0.12])
