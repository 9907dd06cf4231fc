"""Reading the benchmark and the factors that a config names."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Final, Literal

import numpy as np

from asmcvar_cli import text
from asmcvar_cli.data import alignment
from asmcvar_cli.data.calendar import MONTHS, Calendar, period_numbers
from asmcvar_cli.data.library.cache import Access
from asmcvar_cli.data.load import load
from asmcvar_cli.data.periods import compound
from asmcvar_cli.data.reading.sheet import tidy_name
from asmcvar_cli.data.risk_free import risk_free_returns
from asmcvar_cli.data.series import Series
from asmcvar_cli.data.spec import DataSpec
from asmcvar_cli.data.table import ReturnTable
from asmcvar_cli.errors import AsmcvarError, ConfigError, DataError

Reader = Callable[[DataSpec], ReturnTable]
FactorSet = Literal["ff3", "ff5", "carhart"]

LIBRARY: Final = "library"
RISK_FREE = "RF"
_THREE = "F-F_Research_Data_Factors"
_FACTOR_FILES = {
    "ff3": [_THREE],
    "ff5": ["F-F_Research_Data_5_Factors_2x3"],
    "carhart": [_THREE, "F-F_Momentum_Factor"],
}
_KEY_OF_DATA = re.compile(rf"\bdata\.(?=(?:{'|'.join(DataSpec.model_fields)})\b)")


def split_off_benchmark(name: str, spec: DataSpec, read: Reader) -> tuple[ReturnTable, Series]:
    """The assets and that column, read apart so that its dates and gaps do not become theirs."""
    try:
        table = read(spec.model_copy(update={"exclude": (*spec.exclude, name)}))
    except ConfigError as error:
        every = read(spec)  # raises if the fault is not the benchmark's
        known = [*every.assets, *every.left_out]
        if tidy_name(name) in known:
            raise ConfigError(f"benchmark: {name} is the only asset. Add others.") from error
        raise ConfigError(
            f"benchmark: {every.provenance.name} has no column {text.quoted(name)}. "
            f"{text.suggestion(name, [*known, LIBRARY])} For a file, write "
            "{file: index.csv, values: prices}."
        ) from None
    alone = {"include": (name,), "exclude": (), "members": None, "missing": "exclude"}
    return table, _from_spec("benchmark", read, spec.model_copy(update=alone), table.calendar)


def library_benchmark(calendar: Calendar, access: Access) -> Series:
    table = _library_table(_THREE, calendar, access)
    parts = [table.assets.index(name) for name in ("Mkt-RF", RISK_FREE)]
    market = replace(
        table,
        assets=("US market",),
        returns=table.returns[:, parts].sum(axis=1, keepdims=True),
        observed=np.asarray(table.observed[:, parts].all(axis=1, keepdims=True)),
    )
    return _from_library("benchmark", market, calendar)


def file_benchmark(spec: DataSpec, read: Reader, calendar: Calendar) -> Series:
    series = _from_file("benchmark", read, spec, calendar)
    if len(series.names) > 1:
        raise ConfigError(
            f"benchmark: {series.sources[0].name} has {len(series.names)} columns of returns "
            f"({text.listed(series.names)}). Name one in benchmark.include."
        )
    return series


def file_factors(spec: DataSpec, read: Reader, calendar: Calendar) -> Series:
    series = _from_file("factors", read, spec, calendar)
    if series.names == (RISK_FREE,):
        raise DataError(f"factors: {series.sources[0].name} holds only RF. Add a factor.")
    return series


def library_factors(source: FactorSet, calendar: Calendar, access: Access) -> Series:
    tables = [_library_table(name, calendar, access) for name in _FACTOR_FILES[source]]
    parts = [_from_library("factors", table, calendar) for table in tables]
    return replace(
        parts[0],
        names=tuple(name for part in parts for name in part.names),
        returns=np.hstack([part.returns for part in parts]),
        extent="; ".join(part.extent for part in parts),
        sources=tuple(table.provenance for table in tables),
    )


def _library_table(name: str, calendar: Calendar, access: Access) -> ReturnTable:
    if calendar.frequency in MONTHS:
        return load(DataSpec(dataset=name), access)
    table = load(DataSpec(dataset=f"{name}_daily"), access)
    if RISK_FREE not in table.assets:
        return table
    # The daily files round this rate, often to 0, so it is spread from the monthly one.
    months = load(DataSpec(dataset=_THREE), access).calendar
    own = period_numbers(table.calendar.dates, "monthly")
    table = table.rows(np.isin(own, period_numbers(months.dates, "monthly")))
    returns = table.returns.copy()
    returns[:, table.assets.index(RISK_FREE)] = risk_free_returns(LIBRARY, table.calendar, access)
    return replace(table, returns=returns)


def _from_library(key: str, table: ReturnTable, calendar: Calendar) -> Series:
    series = _aligned(key, table, calendar, lambda frequency: compound(table, frequency, None))
    return replace(series, notes=())


def _from_file(key: str, read: Reader, spec: DataSpec, calendar: Calendar) -> Series:
    """The readers' advice names keys of `data`, which this file has under its own key."""

    def reworded(spec: DataSpec) -> ReturnTable:
        try:
            return read(spec)
        except AsmcvarError as error:
            message = _KEY_OF_DATA.sub(f"{key}.", str(error))
            raise type(error)(message if message.startswith(key) else f"{key}: {message}") from None

    series = _from_spec(key, reworded, spec, calendar)
    notes = (type(note)(_KEY_OF_DATA.sub(f"{key}.", note)) for note in series.notes)
    return replace(series, notes=tuple(notes))


def _from_spec(key: str, read: Reader, spec: DataSpec, calendar: Calendar) -> Series:
    def coarser(frequency: str) -> ReturnTable:
        return read(spec.model_copy(update={"frequency": frequency}))

    return _aligned(key, read(spec), calendar, coarser, spec.max_gap)


def _aligned(
    key: str,
    table: ReturnTable,
    calendar: Calendar,
    coarser: Callable[[str], ReturnTable],
    max_gap: int = DataSpec.model_fields["max_gap"].default,
) -> Series:
    own, name = table.calendar, table.provenance.name
    extent = f"{name} is {own.frequency} and runs from {own.labels[0]} to {own.labels[-1]}"
    if own.dated != calendar.dated:
        undated = "the data have" if own.dated else f"{name} has"
        raise DataError(f"{key}: {undated} no dates to align by. Add a column of dates.")
    if not own.dated or own.frequency == calendar.frequency not in ("daily", "irregular"):
        returns = alignment.by_period(table, calendar)
    elif calendar.frequency in MONTHS and _nests(own, calendar):
        table = coarser(calendar.frequency)
        returns = alignment.by_period(table, calendar)
    elif own.frequency == "daily":
        returns = alignment.by_interval(table, calendar, max_gap)
    elif own.periods_per_year > 0.9 * calendar.periods_per_year:
        returns = alignment.by_interval(table, calendar, max_gap=0)
    else:
        raise DataError(
            f"{key}: {name} is {own.frequency}, which is coarser than the data's "
            f"{calendar.frequency} periods. Use a finer file, or set data.frequency: "
            f"{own.frequency if own.frequency in MONTHS else 'weekly'}."
        )
    sources = (table.provenance,)
    return Series(key, table.assets, returns, calendar.labels, extent, sources, table.notes)


def _nests(own: Calendar, calendar: Calendar) -> bool:
    finer = own.periods_per_year > calendar.periods_per_year
    return finer and (own.frequency == "daily" or own.frequency in MONTHS)
