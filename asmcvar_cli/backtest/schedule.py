"""When trades happen, and the past that a strategy is handed for each."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from asmcvar_cli.arrays import Mask
from asmcvar_cli.data.table import ReturnTable
from asmcvar_cli.errors import ConfigError, DataError
from asmcvar_cli.schema import Settings
from asmcvar_cli.strategies.base import Book, Count, Past, Strategy

Protocol = Literal["standard", "paper"]
WindowLength = Annotated[int, Field(ge=2)]


class Schedule(Settings):
    protocol: Protocol = "standard"
    window: WindowLength = 60
    min_history: Count = 5
    rebalance_every: Count = 1
    seed: int = Field(0, ge=0)

    @property
    def paper(self) -> bool:
        return self.protocol == "paper"


class Timeline:
    """A table under a schedule. Period t earns row t; period len(table) is the next one."""

    def __init__(self, table: ReturnTable, schedule: Schedule) -> None:
        self.table, self.schedule = table, schedule
        self.n_periods = len(table.returns)
        self.labels = table.calendar.extended().labels
        self._returns = np.ascontiguousarray(table.returns).view()
        self._returns.flags.writeable = False
        self._buyable = table.eligible(schedule.window)
        self._complete = np.asarray(self._buyable.all(axis=1))

    def trades(self, start: int, stop: int) -> range:
        """The periods in which trades are due, from the last one at or before `start`."""
        every = self.schedule.rebalance_every
        return range(start - start % every, stop, every)

    def start_up(self, strategy: Strategy) -> int:
        return strategy.start_up(self.schedule.paper, self.schedule.min_history)

    def buyable(self, t: int) -> Mask:
        buyable: Mask = self._buyable[t]
        if not (self._complete[t] or buyable.any()):
            raise DataError(
                f"{self.table.provenance.name}: no asset has a full window before "
                f"{self.labels[t]}. "
                "Fill the gaps, shorten the window, move data.start, or set data.missing: zero."
            )
        return buyable

    def assets(self, t: int) -> tuple[str, ...]:
        if self._complete[t]:
            return self.table.assets
        return tuple(self.table.assets[index] for index in np.flatnonzero(self.buyable(t)))

    def past(self, strategy: Strategy, t: int, book: Book | None = None) -> Past:
        schedule, buyable = self.schedule, self.buyable(t)
        history = self._returns[max(0, t - strategy.lookback(schedule.window)) : t]
        # Always a copy, as a view's base would lead to the future.
        history = history.copy() if self._complete[t] else history.compress(buyable, axis=1)
        history.flags.writeable = False
        look_ahead = None
        if schedule.paper and strategy.looks_ahead and t < schedule.window:
            if t == self.n_periods:
                raise ConfigError("The paper protocol looks ahead here. Use protocol: standard.")
            look_ahead = self._returns[t, buyable]
        return Past(
            history,
            self.assets(t),
            t,
            schedule.window,
            schedule.seed,
            schedule.paper,
            book,
            look_ahead,
        )
