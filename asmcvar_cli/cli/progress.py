"""A progress bar on standard error."""

import threading
from typing import NoReturn

from tqdm import tqdm

from asmcvar_cli.backtest.workers import Progress
from asmcvar_cli.text import printable

_TICK = 0.5  # seconds


class ProgressBar(Progress):
    """Its clock runs on while a window is slow, or its solver is being compiled."""

    def __init__(self) -> None:
        self._bar: tqdm[NoReturn] | None = None
        self._drawing = threading.Lock()
        self._closed = threading.Event()
        threading.Thread(target=self._tick, daemon=True).start()

    def begin(self, label: str, total: int) -> None:
        self._remove()
        self._bar = tqdm(desc=printable(label), total=total, unit=" windows", leave=False)

    def advance(self) -> None:
        if self._bar is not None:
            self._bar.update()

    def close(self) -> None:
        self._closed.set()
        self._remove()

    def _remove(self) -> None:
        with self._drawing:  # or a tick could draw the bar again
            if self._bar is not None:
                self._bar.close()

    def _tick(self) -> None:
        while not self._closed.wait(_TICK):
            with self._drawing:
                if self._bar is not None:
                    self._bar.refresh()
