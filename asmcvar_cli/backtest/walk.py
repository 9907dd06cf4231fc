"""One strategy walked through a timeline. `backtest` and `weights` both come here."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from asmcvar_cli.arrays import Floats
from asmcvar_cli.backtest.keys import run_key
from asmcvar_cli.backtest.records import WHOLE_RUN, pack_run, unpack_run
from asmcvar_cli.backtest.result import Run
from asmcvar_cli.backtest.schedule import Timeline
from asmcvar_cli.backtest.workers import Workers
from asmcvar_cli.errors import InfeasibleError, SolverError
from asmcvar_cli.strategies.base import Book, Facts, Solution, Strategy, Task

_RUIN = -1 + 1e-12  # a total loss, but for rounding
_LARGEST_STORED_RUN = 5_000_000  # weights


def backtest(timeline: Timeline, strategy: Strategy, workers: Workers) -> Run:
    """The whole run is stored too: looking up each window again would take seconds."""
    key = run_key(timeline, strategy)
    for record in workers.store.get([key]).values():
        run, windows = unpack_run(record, strategy)
        workers.reused += windows
        return run
    walk, before = _Walk(timeline, strategy, workers), workers.solved + workers.reused
    run = walk.run(0, timeline.n_periods)
    if workers.store.writable and walk.repeatable and run.weights.size <= _LARGEST_STORED_RUN:
        workers.store.put(key, WHOLE_RUN, pack_run(run, workers.solved + workers.reused - before))
    return run


def next_portfolio(
    timeline: Timeline, strategy: Strategy, workers: Workers, holdings: Floats | None = None
) -> Run:
    """A run whose last weights are for the period after the data.

    Given `holdings`, a trade that is due then starts from them instead of from the backtest's.
    """
    last = timeline.n_periods
    whole_path = (strategy.follows_path and holdings is None) or strategy.n_runs > 1
    return _Walk(timeline, strategy, workers, holdings).run(0 if whole_path else last, last + 1)


class _Walk:
    def __init__(
        self, timeline: Timeline, strategy: Strategy, workers: Workers, given: Floats | None = None
    ) -> None:
        self._timeline, self._strategy, self._workers = timeline, strategy, workers
        self._start_up, self._given = timeline.start_up(strategy), given is not None
        self._held = np.zeros((strategy.n_runs, len(timeline.table.assets)))
        if given is not None:
            self._held[:] = given
        self._target = self._held
        self._facts: list[Facts] = []
        self.repeatable = True

    def run(self, start: int, stop: int) -> Run:
        trades = self._timeline.trades(start, stop)
        self._workers.progress.begin(self._strategy.display_name, len(trades))
        solutions = self._solutions([t for t in trades if t >= self._start_up])
        earned = self._timeline.table.returns
        runs, periods = self._strategy.n_runs, stop - trades.start
        weights = np.zeros((periods, earned.shape[1]))
        returns, turnover, holdings = np.zeros((3, runs, periods))
        shares = np.full(runs, 1 / runs)
        for row, t in enumerate(range(trades.start, stop)):
            w = self._trade(t, solutions) if t in trades else self._held
            weights[row] = shares @ w
            turnover[:, row] = np.abs(w - self._held).sum(axis=1) / 2
            holdings[:, row] = (w != 0).sum(axis=1)
            if t < len(earned):
                gain = w @ earned[t]
                returns[:, row] = np.where(gain > _RUIN, gain, -1)
                self._held, shares = _drift(w, shares, earned[t], 1 + returns[:, row])
        return Run(
            self._strategy, weights, returns, turnover, holdings, self._start_up, self._facts
        )

    def _trade(self, t: int, solutions: Iterator[Solution]) -> Floats:
        buyable = self._timeline.buyable(t)
        target = np.zeros_like(self._held)
        if t < self._start_up:
            target[:, buyable] = 1 / np.count_nonzero(buyable)
        else:
            solution = self._next(t, solutions)
            target[:, buyable] = solution.w
            self.repeatable &= solution.repeatable
            if solution.facts:
                self._facts.append(solution.facts)
        self._workers.progress.advance()
        self._target = target
        return target

    def _solutions(self, periods: list[int]) -> Iterator[Solution]:
        if not self._strategy.follows_path:
            yield from self._workers.solve(map(self._decide, periods))
            return
        for t in periods:  # lazily: the book is read only when the walk has reached t
            yield self._workers.solve_one(self._decide(t, self._book(t)))

    def _decide(self, t: int, book: Book | None = None) -> Floats | Task:
        decision = self._strategy.decide(self._timeline.past(self._strategy, t, book))
        return replace(decision, subject=self._place(t)) if isinstance(decision, Task) else decision

    def _place(self, t: int) -> str:
        return f"{self._strategy.display_name}, {self._timeline.labels[t]}"

    def _book(self, t: int) -> Book:
        before = t - self._timeline.schedule.rebalance_every
        buyable = self._timeline.buyable(t)
        return Book(
            holdings=self._held[0][buyable],
            last_target=self._target[0][buyable],
            newcomers=~self._timeline.buyable(before)[buyable],
            leaving_start_up=before < self._start_up and not self._given,
        )

    def _next(self, t: int, solutions: Iterator[Solution]) -> Solution:
        try:
            return next(solutions)
        except SolverError as error:
            cause = str(error)
            if isinstance(error, InfeasibleError):
                book = self._book(t) if self._strategy.follows_path else None
                cause = self._strategy.why_infeasible(self._timeline.past(self._strategy, t, book))
            raise type(error)(f"{self._place(t)}: {cause}.") from None


def _drift(w: Floats, shares: Floats, earned: Floats, growth: Floats) -> tuple[Floats, Floats]:
    """Each run's weights, and its share of the money, after a period. A ruined run keeps w."""
    if growth.min() > 0:
        held = w * (1 + earned) / growth[:, None]
    else:
        held = np.divide(w * (1 + earned), growth[:, None], out=w.copy(), where=growth[:, None] > 0)
    if len(shares) > 1 and (total := float(shares @ growth)) > 0:
        shares = shares * growth / total
    return held, shares
