"""Every strategy of a config, walked and measured."""

from dataclasses import dataclass

from asmcvar_cli.analysis.overlap import Overlap, overlaps
from asmcvar_cli.analysis.scorecard import Scorecard, Yardstick, against_equal_weight, score
from asmcvar_cli.analysis.significance import SharpeDifference, holm
from asmcvar_cli.backtest import walk
from asmcvar_cli.backtest.result import Run
from asmcvar_cli.backtest.workers import Workers
from asmcvar_cli.data.library.cache import Access
from asmcvar_cli.data.risk_free import risk_free_returns
from asmcvar_cli.strategies.equal_weight import EqualWeight
from asmcvar_cli.strategies.market import Market
from asmcvar_cli.studies.optimality import OptimalityGap, optimality_gap
from asmcvar_cli.studies.setup import Setup


@dataclass(frozen=True)
class Outcome:
    """One strategy's run and all that is said about it."""

    run: Run
    scorecard: Scorecard
    against_equal_weight: SharpeDifference
    holm_p: float
    optimality_gap: OptimalityGap | None


@dataclass(frozen=True)
class Backtest:
    setup: Setup
    outcomes: list[Outcome]
    overlaps: list[Overlap]
    warnings: list[str]

    @property
    def runs(self) -> list[Run]:
        return [outcome.run for outcome in self.outcomes]


def run_backtest(
    setup: Setup, workers: Workers, access: Access, with_gap: bool = False
) -> Backtest:
    config, timeline, calendar = setup.config, setup.timeline, setup.table.calendar
    risk_free = risk_free_returns(config.risk_free, calendar, access)
    runs = [walk.backtest(timeline, strategy, workers) for strategy in config.strategies]
    market, equal_weight = (
        next((run for run in runs if run.strategy.name == benchmark.name), None)
        or walk.backtest(timeline, benchmark, workers)
        for benchmark in (Market(), EqualWeight())
    )
    yardstick = Yardstick(market, equal_weight, risk_free, calendar.periods_per_year, config.paper)
    tests = [against_equal_weight(run, yardstick, config.bootstrap, config.seed) for run in runs]
    outcomes = [
        Outcome(
            run,
            score(run, yardstick),
            test,
            holm_p,
            optimality_gap(timeline, run, workers) if with_gap else None,
        )
        for run, test, holm_p in zip(runs, tests, holm([test.p for test in tests]), strict=True)
    ]
    warnings = setup.warnings + [warning for run in runs for warning in setup.run_warnings(run)]
    if with_gap and not any(outcome.optimality_gap for outcome in outcomes):
        warnings.append("--optimality-gap measures asmcvar, and the config solves no window of it.")
    return Backtest(setup, outcomes, overlaps(runs), warnings)
