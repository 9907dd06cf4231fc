"""A row for each date and asset, as databases and CRSP have it."""

from asmcvar_cli import text
from asmcvar_cli.data.reading.body import distinct_cells
from asmcvar_cli.data.reading.grid import ASSET_NAMES
from asmcvar_cli.data.reading.layouts.choice import choose_field, note_unadjusted
from asmcvar_cli.data.reading.layouts.layout import Column, Layout, Role
from asmcvar_cli.data.reading.layouts.survey import Survey
from asmcvar_cli.data.reading.numbers import is_number
from asmcvar_cli.data.reading.vocabulary import field_of, is_field_word, key, keys
from asmcvar_cli.errors import ConfigError, DataError

_MORE_ASSET_NAMES = keys(
    """tic code ric cusip sedol wkn gvkey permco secid tscode actsymbol symbols tickers company
    fund coin pair assetid securityid stockcode stockid 股票代码 代码"""
)
_DELISTING_NAMES = keys("dlret delret")


def recognise(survey: Survey) -> Layout | None:
    grid, spec = survey.grid, survey.request.spec
    row_filter = _strategy_filter(survey) or _field_filter(survey)
    columns = [i for i in survey.columns if row_filter is None or i != row_filter.position]
    label = _label_column(survey, columns)
    if label is None and row_filter is None:
        return None
    if not survey.dates:
        raise DataError(
            f"{grid.sheet.name} has no column of dates. Name it in {spec.key('date_column')}."
        )
    given = [row_filter] if row_filter else []
    if spec.delisting_column is not None:
        delisting = grid.require(spec.delisting_column, spec.key("delisting_column"))
        given.append(survey.column(delisting, Role.DELISTING))
    taken = {label, *(column.position for column in given)}
    value = _value_column(survey, [index for index in columns if index not in taken], row_filter)
    if label is None:
        return survey.layout("a row per field", [*given, survey.asset(value, survey.stem)], False)
    given += [survey.column(label, Role.LABEL), survey.column(value, Role.FIELD)]
    _note_unused_delistings(survey)
    # CoinMarketCap's "name" is the same number in every file.
    name = key(grid.names[label])
    identifies = name in (*ASSET_NAMES, *_MORE_ASSET_NAMES) and name not in ("name", "id")
    return survey.layout("long", given, identifies or spec.asset_column is not None)


def _label_column(survey: Survey, columns: list[int]) -> int | None:
    grid, request = survey.grid, survey.request
    if request.spec.asset_column is not None:
        return grid.require(request.spec.asset_column, request.spec.key("asset_column"))
    columns = [i for i in columns if i not in survey.further_dates]
    offered = [index for index in columns if grid.names[index] not in request.exclude]

    def holds_names(index: int) -> bool:
        return grid.holds_words(index) and len(grid.column(index)) == len(grid.sample)

    def holds_codes(index: int) -> bool:
        fractions = (is_number(cell) and not cell.isdigit() for cell in grid.cells(index))
        return any(grid.cells(index)) and not any(fractions)

    for index in offered:
        by_name = grid.names[index].lower().strip("<>") in ASSET_NAMES and holds_codes(index)
        if by_name or (len(columns) == 2 and holds_names(index)):
            return index
    if not request.market or not survey.dates:
        return None
    for index in offered:
        named = key(grid.names[index]) in (*ASSET_NAMES, *_MORE_ASSET_NAMES)
        if named and holds_codes(index) and _recurs(grid.column(index)):
            return index
    return next((i for i in offered if holds_names(i) and _tells_apart(survey, i)), None)


def _recurs(cells: list[str]) -> bool:
    """Whether a column could be identifiers: text, or numbers that come again."""
    return not is_number(cells[0]) or 2 * len(set(cells)) <= len(cells)


def _tells_apart(survey: Survey, index: int) -> bool:
    """Whether dates repeat in the sample, but never with the same cell in this column."""
    rows = [row.cells for row in survey.grid.sample if len(row.cells) > max(index, *survey.dates)]
    dates = [tuple(cells[date] for date in survey.dates) for cells in rows]
    pairs = {(date, cells[index]) for date, cells in zip(dates, rows, strict=True)}
    is_time = all(":" in cells[index] for cells in rows)
    return 4 * len(set(dates)) <= 3 * len(pairs) and len(pairs) == len(rows) and not is_time


def _value_column(survey: Survey, columns: list[int], row_filter: Column | None) -> int:
    grid, request = survey.grid, survey.request
    numeric = [index for index in columns if any(map(is_number, grid.cells(index)))]
    if row_filter is not None:
        weight = grid.named("weight")
        if weight is not None or len(numeric) == 1:
            return numeric[0] if weight is None else weight
    if request.spec.value_column is not None:
        return grid.require(request.spec.value_column, request.spec.key("value_column"))
    # A field such as RET may hold only codes for missing in the first rows.
    offered = [i for i in columns if i in numeric or (len(numeric) > 1 and field_of(grid.names[i]))]
    offered = offered or columns
    if not offered:
        raise DataError(f"{grid.sheet.name} has dates and assets, but no values. Add a column.")
    names = survey.names(offered)
    at = choose_field(f"{grid.sheet.name} has a row per date and asset with", names, request)
    note_unadjusted(survey, [names[at]] * (len(names) > 1))
    return offered[at]


def _strategy_filter(survey: Survey) -> Column | None:
    grid, wanted = survey.grid, survey.request.strategy
    index = grid.named("strategy")
    if survey.request.market or index is None or grid.named("asset") is None:
        return None
    labels = distinct_cells(grid, index, survey.dates)
    if wanted is None and len(labels) > 1:
        raise ConfigError(
            f"{grid.sheet.name} holds several strategies ({text.listed(labels, 30)}). Name one."
        )
    if wanted not in labels and f"'{wanted}" in labels:  # as our own CSV guards a leading = or -
        wanted = f"'{wanted}"
    if wanted is not None and wanted not in labels:
        raise ConfigError(
            f"{grid.sheet.name} has no strategy {text.quoted(wanted)}. "
            + text.suggestion(wanted, labels)
        )
    return survey.column(index, Role.FILTER, wanted or labels[0])


def _field_filter(survey: Survey) -> Column | None:
    """A melted table of bars names the field of each row in a column."""
    grid, request = survey.grid, survey.request
    if not request.market or len(survey.numeric) != 1:
        return None
    for index in survey.columns:
        if grid.holds_words(index) and all(map(is_field_word, grid.column(index)[:1])):
            fields = distinct_cells(grid, index, survey.dates)
            if (request.include or set()).intersection(fields):  # then they are taken as assets
                return None
            if len(fields) > 1 and 2 * sum(map(bool, map(field_of, fields))) > len(fields):
                at = choose_field(f"{grid.sheet.name} has", fields, request)
                return survey.column(index, Role.FILTER, fields[at])
    return None


def _note_unused_delistings(survey: Survey) -> None:
    sheet, spec = survey.grid.sheet, survey.request.spec
    for name in survey.grid.names:
        if key(name) in _DELISTING_NAMES and spec.delisting_column is None:
            sheet.notes.append(
                f"{sheet.name} has delisting returns, which were not used. "
                f"Set {spec.key('delisting_column')}: {name} to count them."
            )
