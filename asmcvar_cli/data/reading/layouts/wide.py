"""A column for each asset: what a table is when it is nothing else."""

from asmcvar_cli import text
from asmcvar_cli.alerts import Alert
from asmcvar_cli.data.reading.layouts.layout import Layout
from asmcvar_cli.data.reading.layouts.survey import Survey
from asmcvar_cli.data.reading.vocabulary import (
    SIZES,
    Field,
    field_of,
    is_field_word,
    key,
    split_name,
)


def recognise(survey: Survey) -> Layout:
    grid, request, sheet = survey.grid, survey.request, survey.grid.sheet
    named = request.exclude | (request.include or set())
    columns = [index for index in survey.columns if index not in survey.further_dates]
    remarks = {i for i in columns if grid.holds_words(i) and grid.names[i] not in named}
    for index in sorted(remarks):
        column = text.quoted(grid.names[index] or str(index + 1))
        sheet.notes.append(f"{sheet.name}: column {column} holds text, and was left out.")
    for row in grid.headings:
        if grid.header and row.line > grid.header.line and any(row.cells[1:]):
            sheet.notes.append(f"{sheet.place(row.line)} was taken for units, and skipped.")
    columns = [index for index in columns if index not in remarks]
    names = grid.label(columns, "asset")
    if request.market and len(names) > 1 and not survey.picks_columns:
        _warn_of_fields(survey, [name for name in names.values() if request.wants(name)])
    assets = [survey.asset(index, name) for index, name in names.items()]
    return survey.layout("wide", assets, names_assets=len(assets) > 1)


def _is_no_asset(name: str) -> bool:
    _, part = split_name(name) or ("", name)
    alone = field_of(name) in (Field.ADJUSTED, Field.CLOSE, Field.PERCENT_CHANGE)
    return (alone and is_field_word(name)) or (key(part) in SIZES and is_field_word(part))


def _warn_of_fields(survey: Survey, names: list[str]) -> None:
    spec, sheet = survey.request.spec, survey.grid.sheet
    fields = list(filter(_is_no_asset, names))
    if fields and len(names) > 1:
        sheet.notes.append(
            Alert(
                f"{sheet.name}: column {text.quoted(fields[0])} is traded as an asset, like every "
                f"other. If the file is about one security, set {spec.key('value_column')}; else "
                f"name the assets in {spec.key('include')}."
            )
        )
