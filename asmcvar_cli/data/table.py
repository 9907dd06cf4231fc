"""The one table that the rest of the package works on."""

import functools
import hashlib
from dataclasses import dataclass, replace

import numpy as np

from asmcvar_cli.arrays import Floats, Mask
from asmcvar_cli.data.calendar import Calendar


@dataclass(frozen=True)
class Provenance:
    name: str
    origin: str
    vintage: str | None
    sha256: str  # of the file as it was read


@dataclass(frozen=True)
class ReturnTable:
    """Simple returns, a row a period. One that was not observed is what a holder earned."""

    provenance: Provenance
    calendar: Calendar
    assets: tuple[str, ...]
    returns: Floats
    observed: Mask
    left_out: tuple[str, ...] = ()  # assets of the file that the config does not select
    goes_on_to: str | None = None  # the file's last period, if `data.end` stops before it
    notes: tuple[str, ...] = ()

    @functools.cached_property
    def digest(self) -> bytes:
        return hashlib.sha256(self.returns.tobytes() + self.observed.tobytes()).digest()

    def rows(self, which: slice | Mask) -> "ReturnTable":
        return replace(
            self,
            calendar=self.calendar[which],
            returns=self.returns[which],
            observed=self.observed[which],
        )

    def without(self, asset: str) -> "ReturnTable":
        """With an asset moved to those that are left out."""
        kept = [column for column, name in enumerate(self.assets) if name != asset]
        return replace(
            self,
            assets=tuple(self.assets[column] for column in kept),
            returns=self.returns.take(kept, axis=1),
            observed=self.observed.take(kept, axis=1),
            left_out=(*self.left_out, asset),
        )

    def eligible(self, window: int) -> Mask:
        """Per period, and for the one after the data, the assets that may be bought in it."""
        rows = np.arange(len(self.observed), dtype=np.int32)[:, None]
        last_gap = np.maximum.accumulate(np.where(self.observed, np.int32(-1), rows), axis=0)
        # Period 0 has no past: it holds the assets that exist at the start.
        return np.vstack([self.observed[0], last_gap < np.maximum(rows + 1 - window, 0)])

    def noting(self, *notes: str) -> "ReturnTable":
        return replace(self, notes=self.notes + notes)
