"""How far ASMCVaR's portfolios are from the certified optimum of their own model."""

from typing import NamedTuple

import numpy as np

from asmcvar_cli.backtest.result import Run
from asmcvar_cli.backtest.schedule import Timeline
from asmcvar_cli.backtest.workers import Workers
from asmcvar_cli.errors import SolverError
from asmcvar_cli.solvers.cvar.branch_and_bound import relative_gap
from asmcvar_cli.solvers.limits import Limits
from asmcvar_cli.strategies.asmcvar import Asmcvar
from asmcvar_cli.strategies.exact_cvar import ExactCvar


class OptimalityGap(NamedTuple):
    """Of (objective - optimum) / |optimum| over the windows, and the mean numbers of holdings."""

    median: float
    p90: float
    worst: float
    holdings: float
    optimal_holdings: float


def optimality_gap(timeline: Timeline, run: Run, workers: Workers) -> OptimalityGap | None:
    strategy, exact = run.strategy, ExactCvar()
    periods = [t for t in timeline.trades(0, timeline.n_periods) if t >= run.start_up]
    if not isinstance(strategy, Asmcvar) or not periods:
        return None
    workers.progress.begin(f"Optimum for {run.label}", len(periods))
    optima = workers.solve(
        exact.task(strategy.model(timeline.past(strategy, t)), Limits()) for t in periods
    )
    gaps, sizes = [], []
    for t in periods:
        try:
            optimum = next(optima)
        except SolverError as error:
            raise SolverError(
                f"The optimum for {run.label}, {timeline.labels[t]}: {error}."
            ) from None
        model = strategy.model(timeline.past(strategy, t))
        reached, best = (
            model.objective(run.weights[t, timeline.buyable(t)]),
            optimum.facts["objective"],
        )
        gaps.append(relative_gap(reached - best, best))
        sizes.append(np.count_nonzero(optimum.w))
        workers.progress.advance()
    median, p90, worst = np.quantile(gaps, [0.5, 0.9, 1]).tolist()
    return OptimalityGap(median, p90, worst, run.holdings[0, periods].mean(), float(np.mean(sizes)))
