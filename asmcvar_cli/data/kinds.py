"""From prices, percent or relatives to returns, refusing what the stated kind cannot be."""

from dataclasses import replace

import numpy as np

from asmcvar_cli import text
from asmcvar_cli.arrays import Floats, Mask
from asmcvar_cli.data.reading.panel import Panel
from asmcvar_cli.data.spec import Kind
from asmcvar_cli.errors import DataError

_LIBRARY_MISSING = (-99.99, -999.0)
_LARGEST_LOG_WEALTH = 600  # a double overflows at e^709


def without_missing_codes(panel: Panel) -> Panel:
    """The library marks missing percentages with numbers, which survive in tables cut from it."""
    return replace(
        panel, values=np.where(np.isin(panel.values, _LIBRARY_MISSING), np.nan, panel.values)
    )


def check_kind(panel: Panel, kind: Kind) -> list[str]:
    """Raise on impossible numbers; return a warning about implausible ones."""
    values = panel.values
    likely = _likely_kind(values)
    hint = f"The numbers look like {likely}: if so, set data.values: {likely}."
    remedy = hint if likely not in (None, kind) else "Correct it, or empty it if it is missing."
    impossible, rule = _impossible(values, kind)
    if impossible.any():
        row, column = np.argwhere(impossible)[0]
        raise DataError(f"{panel.place(row, column)}: {values[row, column]:g} {rule}. {remedy}")
    growth = np.log1p(np.nan_to_num(to_returns(values, kind)).clip(min=-0.5)).sum(axis=0)
    if growth.max() > _LARGEST_LOG_WEALTH:
        asset = text.quoted(panel.assets[int(growth.argmax())])
        raise DataError(
            f"{panel.name}: read as {kind}, {asset} would grow beyond 1e260. "
            + (hint if likely not in (None, kind) else "Check data.values.")
        )
    return [] if likely in (None, kind) else [f"{panel.name} is read as {kind}. {hint}"]


def to_returns(values: Floats, kind: Kind) -> Floats:
    """NaN stays NaN. A price is compared with the last known one; the first has no return."""
    if kind == "prices":
        known_at = np.where(np.isnan(values), 0, np.arange(len(values))[:, None])
        last_known = np.take_along_axis(values, np.maximum.accumulate(known_at), axis=0)
        with np.errstate(over="ignore"):
            return np.vstack([np.full(values.shape[1], np.nan), values[1:] / last_known[:-1] - 1])
    if kind == "percent":
        return values / 100
    return values - 1 if kind == "relatives" else values


def _impossible(values: Floats, kind: Kind) -> tuple[Mask, str]:
    if np.isinf(values).any():
        return np.isinf(values), "is not finite"
    if kind == "prices":
        return values <= 0, "is not a possible price, which is above 0"
    if kind == "relatives":
        return values < 0, "is not a possible price relative, which is 0 or more"
    return values < (-100 if kind == "percent" else -1), "is a loss of more than everything"


def _likely_kind(values: Floats) -> Kind | None:
    """What typical columns look like. Only ever named in a message, never acted on."""
    columns = [column[np.isfinite(column)] for column in values.T[:200]]
    columns = [column for column in columns if len(column) > 2 and column.any()]
    if not columns:
        return None
    pooled = np.concatenate(columns)
    size = float(np.median(np.abs(pooled[pooled != 0])))
    if np.mean(pooled < 0) > 0.1:
        if size > 0.3 or np.mean(pooled < -1) > 0.01:
            return "percent"
        return "returns" if size < 0.1 else None
    if size > 1.5:
        return "prices"
    if max(map(len, columns)) < 20:  # too few to tell a level from noise
        return None
    # A price moves little from row to row, compared with its range; a relative is all noise.
    noise = np.median([np.diff(column).var() / (column.var() or 1) for column in columns])
    if noise > 1.2 and 0.8 < size < 1.25:
        return "relatives"
    return "prices" if 0 < noise < 0.6 and size > 0.05 else None
