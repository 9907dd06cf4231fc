"""Whether a Sharpe ratio is more than luck: against 1/N, and after many trials."""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from pydantic import Field

from asmcvar_cli.analysis.metrics import NO_VARIATION, sharpe
from asmcvar_cli.arrays import Floats
from asmcvar_cli.schema import Settings
from asmcvar_cli.strategies.base import Confidence

_FEWEST_BLOCKS = 5


class Bootstrap(Settings):
    draws: int = Field(1999, ge=99, le=100_000)
    block: int | None = Field(None, ge=1)  # by default the cube root of the number of periods
    level: Confidence = 0.95


class SharpeDifference(NamedTuple):
    difference: float = math.nan
    low: float = math.nan
    high: float = math.nan
    p: float = math.nan


def sharpe_difference(
    returns: Floats, benchmark: Floats, bootstrap: Bootstrap, seed: int, ddof: int = 1
) -> SharpeDifference:
    """A studentised circular block bootstrap of the pair, two-sided."""
    n = len(returns)
    difference = sharpe(returns, ddof) - sharpe(benchmark, ddof)
    block = bootstrap.block or max(1, round(n ** (1 / 3)))
    if math.isnan(difference) or n // block < _FEWEST_BLOCKS:
        return SharpeDifference(difference)
    moments = np.array([returns, returns**2, benchmark, benchmark**2])
    sums = np.cumsum(np.hstack([np.zeros((4, 1)), moments, moments[:, : block - 1]]), axis=1)
    block_means = (sums[:, block:] - sums[:, :-block]) / block
    estimate, spread = _difference_and_spread(block_means[:, None, :])
    error = float(spread[0]) * math.sqrt(block / n)
    if error <= 1e3 * NO_VARIATION:
        return SharpeDifference(difference)

    rng, pivots = np.random.default_rng(seed), []
    for first in range(0, bootstrap.draws, 250):  # in parts, to bound memory on long series
        starts = rng.integers(n, size=(min(250, bootstrap.draws - first), n // block))
        drawn, spreads = _difference_and_spread(block_means.take(starts, axis=1))
        with np.errstate(divide="ignore", invalid="ignore"):
            pivots.append(np.abs(drawn - estimate) / spreads * math.sqrt(n // block))
    pivot = np.nan_to_num(np.concatenate(pivots), nan=np.inf, posinf=np.inf)
    p = (1 + np.count_nonzero(pivot >= abs(difference) / error)) / (1 + bootstrap.draws)
    reach = error * float(np.quantile(pivot, bootstrap.level, method="higher"))
    return SharpeDifference(difference, difference - reach, difference + reach, p)


def _difference_and_spread(blocks: Floats) -> tuple[Floats, Floats]:
    """From (4 moments, samples, blocks): each sample's difference, and its delta-method spread."""
    means = blocks.mean(axis=2, keepdims=True)
    mean, square = means[::2], means[1::2]
    with np.errstate(divide="ignore", invalid="ignore"):
        deviation = np.sqrt(square - mean**2)
        ratio = (mean / deviation)[..., 0]
        influence = (square / deviation**3) * blocks[::2] - (mean / 2 / deviation**3) * blocks[1::2]
        return ratio[0] - ratio[1], (influence[0] - influence[1]).std(axis=1)


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down adjustment. A NaN is no test, and stays NaN."""
    tested = sorted((p, index) for index, p in enumerate(p_values) if not math.isnan(p))
    adjusted, highest = [math.nan] * len(p_values), 0.0
    for rank, (p, index) in enumerate(tested):
        highest = adjusted[index] = min(1.0, max(highest, (len(tested) - rank) * p))
    return adjusted


def expected_best_sharpe(trial_sharpes: Sequence[float]) -> float:
    """What the best of that many trials would show if none had skill."""
    trials, quantile = len(trial_sharpes), NormalDist().inv_cdf
    if trials < 2:
        return 0.0
    best = (1 - np.euler_gamma) * quantile(1 - 1 / trials)
    best += np.euler_gamma * quantile(1 - 1 / (trials * math.e))
    return float(np.std(trial_sharpes, ddof=1) * best)


def deflated_sharpe(excess: Floats, trial_sharpes: Sequence[float]) -> float:
    """The probability of Bailey and López de Prado (2014) that the chosen trial has skill."""
    ratio = sharpe(excess)
    if math.isnan(ratio):
        return math.nan
    standard = (excess - excess.mean()) / excess.std()
    variance = 1 - np.mean(standard**3) * ratio + (np.mean(standard**4) - 1) / 4 * ratio**2
    edge = ratio - expected_best_sharpe(trial_sharpes)
    return NormalDist().cdf(edge * math.sqrt((len(excess) - 1) / max(variance, NO_VARIATION)))
