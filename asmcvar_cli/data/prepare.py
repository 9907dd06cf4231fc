"""From a panel of stated numbers to the table of returns that a config asks for."""

from dataclasses import replace

import numpy as np

from asmcvar_cli import text
from asmcvar_cli.data import kinds, periods
from asmcvar_cli.data.calendar import PERIODS_PER_YEAR, Calendar
from asmcvar_cli.data.reading.panel import Panel
from asmcvar_cli.data.spec import DataSpec, Kind
from asmcvar_cli.data.table import Provenance, ReturnTable
from asmcvar_cli.errors import DataError


def prepare(panel: Panel, kind: Kind, spec: DataSpec, provenance: Provenance) -> ReturnTable:
    notes = list(dict.fromkeys(panel.notes))
    if kind == "percent":
        panel = kinds.without_missing_codes(panel)
    filled = np.asarray(~np.isnan(panel.values).all(axis=1))
    if filled.sum() < 2 + (kind == "prices"):
        raise DataError(f"{panel.name} holds fewer than two periods of returns. Use longer data.")
    notes += kinds.check_kind(panel, kind)
    if not filled.all() and spec.missing == "error":
        filled[:] = True
    elif not filled.all():
        notes.append(
            f"{panel.name}: left out {text.counted(int((~filled).sum()), 'empty period')}."
        )

    calendar = _calendar(panel, spec, notes)[filled]
    returns = kinds.to_returns(panel.values[filled], kind)
    observed = ~np.isnan(returns)
    table = ReturnTable(
        provenance,
        calendar,
        tuple(panel.assets),
        np.where(observed, returns, 0.0),
        observed,
        tuple(panel.left_out),
        notes=tuple(notes),
    )
    table = periods.check_spacing(table.rows(slice(int(kind == "prices"), None)))
    if spec.frequency is not None and calendar.dated:
        first_price = calendar.dates[0] if kind == "prices" else None
        table = periods.compound(table, spec.frequency, first_price)
    return _settle_missing(periods.cut(table, spec.start, spec.end), panel, spec)


def _calendar(panel: Panel, spec: DataSpec, notes: list[str]) -> Calendar:
    if panel.stamps.dtype.kind == "M":
        return Calendar.of_dates(panel.stamps.astype("datetime64[D]"))
    if spec.frequency is None:
        notes.append(
            f"{panel.name} has no dates, so its periods are numbered and taken to be months. "
            "Set data.frequency to say what they are."
        )
    frequency = spec.frequency or "monthly"
    return Calendar(panel.stamps, frequency, PERIODS_PER_YEAR[frequency])


def _settle_missing(table: ReturnTable, panel: Panel, spec: DataSpec) -> ReturnTable:
    missing = ~table.observed
    if not missing.any():
        return table
    count = text.counted(int(missing.sum()), "missing return")
    names = text.listed([table.assets[index] for index in np.flatnonzero(missing.any(axis=0))])
    if spec.missing == "error":
        period, column = np.argwhere(missing)[0]
        row = int(np.searchsorted(panel.stamps, table.calendar.stamps[period]))
        raise DataError(
            f"{panel.place(row, column)}: no return for {table.calendar.labels[period]}, the first "
            f"of {count}. Fill them in, or set data.missing to exclude or zero."
        )
    if spec.missing == "zero":
        complete = replace(table, observed=np.ones_like(missing))
        return complete.noting(f"{count} taken as 0, in {names}.")
    return table.noting(f"{count}, in {names}. An asset can be bought only after a full window.")
