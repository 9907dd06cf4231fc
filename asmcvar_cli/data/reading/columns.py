"""Which columns of a table to read, and what reading them gives."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from asmcvar_cli.arrays import Floats, Mask

Positions = NDArray[np.integer[Any]]


@dataclass(frozen=True)
class Plan:
    dates: Sequence[int]
    labels: Sequence[int]
    numbers: dict[int, str]  # with their names, for messages
    in_percent: bool = False
    witnesses: Sequence[int] = ()  # numbers that are not read, but may show the decimal mark
    row_per_period: bool = False

    @property
    def texts(self) -> list[int]:
        return list(dict.fromkeys([*self.dates, *self.labels]))


class Labels(NamedTuple):
    """A column of text as its distinct cells, in order of appearance, and each row's among them."""

    codes: Positions
    texts: list[str]

    def renamed(self, texts: Iterable[str]) -> "Labels":
        """With another text for each. Those that have become the same are merged."""
        seen: dict[str, int] = {}
        new = np.array([seen.setdefault(text, len(seen)) for text in texts], dtype=np.int32)
        return Labels(self.codes if len(seen) == len(new) else new[self.codes], list(seen))

    def rows(self, which: Mask) -> "Labels":
        codes = self.codes[which]
        kept, first, inverse = np.unique(codes, return_index=True, return_inverse=True)
        order = np.argsort(first)
        return Labels(np.argsort(order)[inverse], [self.texts[code] for code in kept[order]])

    def first_rows(self) -> Positions:
        """Where each text first appears: there the codes reach a new high."""
        return np.searchsorted(np.maximum.accumulate(self.codes), np.arange(len(self.texts)))


@dataclass(frozen=True)
class Body:
    lines: Positions
    labels: dict[int, Labels]  # by column, dates included
    numbers: Floats  # NaN where missing

    def rows(self, which: Mask) -> "Body":
        if which.all():
            return self
        labels = {column: each.rows(which) for column, each in self.labels.items()}
        return Body(self.lines[which], labels, self.numbers[which])
