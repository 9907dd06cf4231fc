"""A config joined to its data, with every check that needs both made before any work."""

from dataclasses import dataclass

import numpy as np

from asmcvar_cli import text
from asmcvar_cli.alerts import about
from asmcvar_cli.backtest.result import Run
from asmcvar_cli.backtest.schedule import Timeline
from asmcvar_cli.config.model import Config
from asmcvar_cli.data.table import ReturnTable
from asmcvar_cli.errors import ConfigError

LOOK_AHEAD = (
    "The paper protocol looks ahead: during the first window, ASMCVaR's mean return includes the "
    "period being traded, so its results are not out of sample."
)


@dataclass(frozen=True)
class Setup:
    config: Config  # with the defaults that depend on the data
    timeline: Timeline

    @property
    def table(self) -> ReturnTable:
        return self.timeline.table

    @property
    def warnings(self) -> list[str]:
        return [LOOK_AHEAD] * self.config.paper + list(self.table.notes)

    def run_warnings(self, run: Run) -> list[str]:
        """What a strategy reports of itself, gaps that it was caught in, and its ruin."""
        found = run.strategy.warnings(run.facts, self.timeline.assets(0))
        labels, caught = self.timeline.labels, (run.weights != 0) & ~self.table.observed
        if caught.any():
            columns = np.flatnonzero(caught.any(axis=0))
            names = [f"{self.table.assets[i]} ({labels[caught[:, i].argmax()]})" for i in columns]
            found.append(f"held into a gap, earning 0 until the next trade: {text.listed(names)}.")
        ruined = (run.returns <= -1).any(axis=0)
        if ruined.any():
            found.append(f"lost everything in {labels[ruined.argmax()]}.")
        return [about(run.label, warning) for warning in found]


def set_up(config: Config, table: ReturnTable) -> Setup:
    periods, name = len(table.returns), table.provenance.name
    for key, value, most in [
        ("window", config.window, periods),
        ("min_history", config.min_history, periods - 1),
    ]:
        if value > most:
            raise ConfigError(
                f"{key} is {value}, but {name} has only {text.counted(periods, 'period')}. "
                + (f"Write {key}: {most} or less, or use" if periods > 1 else "Use")
                + " longer data."
            )
    strategies = []
    for strategy in config.strategies:
        try:
            strategies.append(strategy.fitted_to(table))
        except ConfigError as error:
            raise ConfigError(f"{strategy.label}: {error}") from None
    fitted = config.model_copy(update={"strategies": tuple(strategies)})
    return Setup(fitted, Timeline(table, fitted))
