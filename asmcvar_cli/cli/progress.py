"""A progress bar on standard error."""

from typing import NoReturn

from tqdm import tqdm

from asmcvar_cli.backtest.workers import Progress
from asmcvar_cli.text import printable


class ProgressBar(Progress):
    def __init__(self) -> None:
        self._bar: tqdm[NoReturn] | None = None

    def begin(self, label: str, total: int) -> None:
        self.close()
        self._bar = tqdm(desc=printable(label), total=total, unit=" windows", leave=False)

    def advance(self) -> None:
        if self._bar is not None:
            self._bar.update()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
