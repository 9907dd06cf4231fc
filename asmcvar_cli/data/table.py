"""The one table that the rest of the package works on."""

import functools
import hashlib
from dataclasses import dataclass, replace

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

    def noting(self, *notes: str) -> "ReturnTable":
        return replace(self, notes=self.notes + notes)
